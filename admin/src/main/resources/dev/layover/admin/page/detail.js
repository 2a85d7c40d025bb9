// The dialog for one write: why it has not arrived, what it holds, and the editor.

import {bodyView, parses, pretty, sideBySide} from './bodies.js';
import {$, badge, button, h, show} from './dom.js';
import {laneOf} from './lists.js';
import * as say from './words.js';

/** The write in the dialog, as it was when it was opened. */
export let shown = null;

// What the editor's fields held at first, after the browser tidied them.
let untouched = null;

export function showDetail(write, status) {
  shown = write;
  open([
    h('div.content', null,
      why(write, status),
      write.conflict && conflict(write),
      h('div.pair', null,
        write.request && message('Request', `${write.request.method} ${write.request.url}`, write.request, !write.conflict),
        write.response ? message('Last response', `HTTP ${write.response.status}`, write.response)
          : h('section', null, h('h3', null, 'Last response'), h('p.note', null, 'The server has not answered.'))),
      facts(write)),
    footer(actions(write)),
  ], 'close');
}

function open(parts, focus) {
  const dialog = $('detail');
  dialog.replaceChildren();
  show(dialog,
    h('header', null,
      h('h2', {id: 'detail-title'}, shown.method ? `${shown.method} ${say.withoutOrigin(shown.url)}` : `Write ${shown.id}`),
      button('Close', 'close', null, 'small', {id: 'close'})),
    parts);
  if (!dialog.open) dialog.showModal();
  $(focus).focus();
}

const footer = buttons => h('footer', null, h('p.bad', {id: 'detail-error', role: 'alert'}), h('div.buttons', null, buttons));

function why(write, status) {
  const [name, tone, advice] = write.state === 'WAITING' ? waiting(write, status)
    : write.state === 'DEAD' ? say.label(say.DEATHS, write.reason) : say.label(say.OUTCOMES, write.state);
  return h(`section.why.${tone}`, null, badge([name, tone]), h('div', null,
    write.state === 'DEAD' && h('p', null, h('b', null, say.sentence([write.lastError, write.lastMessage].filter(Boolean).join(': ')))),
    h('p', null, advice),
    write.state === 'WAITING' && write.lastError && h('p', null, `Last error: ${say.sentence(write.lastError)}`),
    write.mayHaveBeenApplied && h('p', null, 'The server may have applied an earlier try.'),
    write.overtaken && h('p', null, 'A later write has overtaken it. Retrying it would undo that write.'),
    write.replacedBy && button('Show the newer write', 'open', write.replacedBy, 'link')));
}

function waiting(write, status) {
  const lane = laneOf(status, write);
  if (!lane) return ['Waiting', 'info', 'It is stored, and waits for its turn.'];
  const {head} = lane;
  return ['Waiting', say.label(say.LANES, lane.state)[1], [
    h('b', null, say.sentence(lane.detail)),
    head.id !== write.id && [' First in its lane is ', button(`${head.method} ${say.withoutOrigin(head.url)}`, 'open', head.id, 'link')],
  ]];
}

function conflict({request, conflict: {theirs, base}}) {
  return h('section', null, sideBySide(request.body, theirs?.body),
    base && h('details', null, h('summary', null, 'The version that ours was made from'), bodyView(base)));
}

function message(title, line, {headers, body}, withBody = true) {
  return h('section', null, h('h3', null, title),
    h('pre.head', {tabindex: 0}, h('b', null, line), headers.map(header => '\n' + header)), withBody && bodyView(body));
}

function facts(write) {
  return h('dl.facts', null, [
    ['Id', write.id],
    ['Queued', write.queuedAt && say.moment(write.queuedAt)],
    ['Given up', write.diedAt && say.moment(write.diedAt)],
    ['Failed attempts', write.attempts],
    ['User', write.user],
    ['Client', write.client],
    ['Lane', write.lane],
    ['Priority', write.priority],
    ...Object.entries(write.metadata ?? {}),
  ].filter(([, value]) => value).map(([name, value]) => h('div', null, h('dt', null, name), h('dd', null, value))));
}

function actions({id, state, conflict}) {
  if (state === 'WAITING') return button('Cancel this write…', 'cancel', id, 'danger');
  return state === 'DEAD' && [
    button(conflict?.theirs ? 'Keep the server’s…' : 'Discard…', 'discard', id, 'danger'),
    button('Edit and retry', 'edit', id),
    conflict?.theirs ? button('Send ours…', 'overwrite', id, 'primary') : button('Retry', 'retry', id, 'primary'),
  ];
}

// A text area turns every line ending into LF, which can be undone only if they were all alike.
function whyReadOnly({text, readOnly}) {
  return readOnly || (text.includes('\r') && /\r(?!\n)|(?<!\r)\n/.test(text) ? 'Its line endings are mixed' : '');
}

const isJson = ({headers, body}) =>
  headers.some(line => /^content-type: [^;]*[/+]json\s*(;|$)/i.test(line)) && parses(body.text);

export const breaksJson = ({body}) => body !== undefined && isJson(shown.request) && !parses(body);

export function showEditor() {
  const {request, response, conflict, id} = shown;
  const readOnly = whyReadOnly(request.body);
  const field = (label, tag, name, rows) =>
    h('label', null, label, h(tag, {id: `edit-${name}`, rows, spellcheck: 'false', autocomplete: 'off'}));
  const reference = conflict?.theirs ?? response;
  open([
    h('div.content', null,
      h('div.target', null, field('Method', 'input', 'method'), field('URL', 'input', 'url')),
      field('Headers, one to a line', 'textarea', 'headers', 4),
      h('div.pair', null,
        readOnly ? h('section', null, h('h3', null, 'Body'),
          h('p', {id: 'kept'}, `${readOnly}, so it is sent as stored: ${say.bytes(request.body.bytes)}.`))
          : field('Body', 'textarea', 'body', 13),
        reference && h('section', null,
          h('h3', null, conflict?.theirs ? 'The server’s version' : `Last response: HTTP ${response.status}`),
          bodyView(reference.body))),
      h('p.note', null, 'Stored credentials are kept, and so is the value behind each ***hidden***. '
        + 'The write gets a new idempotency key'
        + (shown.mayHaveBeenApplied ? ', so the server may apply it a second time.' : '.'))),
    footer([button('Back', 'open', id), button('Save and retry', 'save', id, 'primary')]),
  ], readOnly ? 'edit-url' : 'edit-body');
  $('edit-method').value = request.method;
  $('edit-url').value = request.url;
  $('edit-headers').value = request.headers.join('\n');
  if (!readOnly) $('edit-body').value = isJson(request) ? pretty(request.body.text) : request.body.text;
  untouched = fields();
}

const fields = () =>
  Object.fromEntries(['method', 'url', 'headers', 'body'].map(name => [name, $(`edit-${name}`)?.value]));

/** Returns only the parts that the operator changed. */
export function edits() {
  if (!$('edit-url')) return {};
  const changed = Object.fromEntries(Object.entries(fields()).filter(([name, value]) => value !== untouched[name]));
  if ('headers' in changed) changed.headers = changed.headers.split('\n');
  if ('body' in changed && shown.request.body.text.includes('\r')) changed.body = changed.body.replaceAll('\n', '\r\n');
  return changed;
}
