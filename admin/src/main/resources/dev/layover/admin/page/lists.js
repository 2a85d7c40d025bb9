// The cards that list things: dead letters, lanes, search results, events and the cache.

import {badge, button, empty, h} from './dom.js';
import * as selection from './selection.js';
import * as say from './words.js';

export const MAX_EVENTS = 10;
const MAX_LANES = 200;
const FEW_LANES = 8;

const request = write => `${write.method} ${say.withoutOrigin(write.url)}`;

const failure = write => [write.lastError, write.lastMessage].filter(Boolean).join(': ');

const metadata = write => Object.entries(write.metadata).map(([name, value]) => `${name} ${value}`);

const check = (label, action, id, ticked) =>
  button(null, action, id, 'check', {role: 'checkbox', 'aria-checked': String(ticked), 'aria-label': label, title: label});

const checkPage = (name, {writes}) =>
  writes.length > 0 && check('Select all on this page', 'selectPage', name, writes.every(selection.has));

const deadButtons = (scope, all) => h('div.buttons', null,
  button(`Retry${all}…`, 'retryAll', scope, 'small'),
  button(`Export${all}…`, 'exportAll', scope, 'small'),
  button(`Discard${all}…`, 'discardAll', scope, 'small.danger'));

const waitingButtons = (scope, all) => h('div.buttons', null, button(`Cancel${all}…`, 'cancelAll', scope, 'small.danger'));

/** Returns the bar that acts on the ticked writes, or false if there are none. */
export function selected() {
  const part = (state, noun, buttons) => {
    const count = selection.ids(state).length;
    return count > 0 && h('div.part', {'data-key': state}, h('b', null, `${say.count(count, noun)} selected`), buttons('selected', ''));
  };
  const parts = [part('DEAD', 'dead letter', deadButtons), part('WAITING', 'waiting write', waitingButtons)];
  return parts.some(Boolean) && [parts, button('Clear selection', 'unselect', null, 'small', {'data-key': 'clear'})];
}

function row(write, mark, note, age, ...actions) {
  const glimpse = write.glimpse || (write.bytes > 0 && say.bytes(write.bytes));
  return h('li.row', {'data-key': write.id},
    check(`Select ${request(write)}`, 'select', write.id, selection.has(write)), mark,
    h('div.what', null,
      h('p.title', null,
        button([h('span.method', null, write.method), ' ', say.withoutOrigin(write.url)], 'open', write.id, 'link', {title: write.url}),
        h('span.note', null, say.dotted(...metadata(write), mark && write.user))),
      glimpse && h('p.note.glimpse', null, glimpse),
      note && h('p.note', {title: note}, note)),
    h('span.age', null, age),
    actions.length > 0 && h('div.buttons', null, actions));
}

function deadRow(letter) {
  const named = verb => ({'aria-label': `${verb} ${request(letter)}`});
  return row(letter, badge(say.label(say.DEATHS, letter.reason)),
    say.dotted(letter.overtaken && 'Overtaken by a later write', letter.mayHaveBeenApplied && 'May have been applied', failure(letter)),
    say.ago(letter.diedAt),
    letter.reason === 'CONFLICT'
      ? button('Compare', 'open', letter.id, 'small', {...named('Compare'), 'data-key': 'compare'})
      : button('Retry', 'retry', letter.id, 'small', {...named('Retry'), 'data-key': 'retry'}),
    button('Discard…', 'discard', letter.id, 'small.danger', named('Discard')));
}

const waitingNote = write => say.dotted(write.attempts && say.count(write.attempts, 'failed attempt'), failure(write));

function paged(name, pager, toRow) {
  const turn = (label, action, possible) => button(label, action, name, 'small', {'aria-disabled': String(!possible)});
  return [
    h('ul.rows', {'data-key': `${name} rows`}, pager.writes.map(toRow)),
    pager.error && h('p.empty.bad', {'data-key': `${name} error`}, pager.error),
    (pager.page > 1 || pager.next !== null) && h('div.pager', {'data-key': `${name} pager`},
      turn('Previous', 'previous', pager.page > 1),
      h('span.note', null, `Page ${pager.page}`),
      turn('Next', 'next', pager.next !== null)),
  ];
}

const heading = (title, total) => h('h2', null, title, total > 0 && h('span.count', null, say.number(total)));

export function deadLetters({outbox}, pager) {
  return [
    h('header', null, checkPage('dead', pager), heading('Dead letters', outbox.deadLetters),
      outbox.deadLetters > 0 && deadButtons('all', ' all')),
    paged('dead', pager, deadRow),
    !outbox.deadLetters && empty('None. A write that Layover gives up on stays here until you decide.'),
  ];
}

/** Returns the lanes in an order that holds still, each with a key. */
export function keyedLanes({outbox}) {
  const seen = new Set();
  const name = ({head}) => [head.origin, head.lane, head.user, head.client].join(' ');
  return [...outbox.lanes]
    .sort((a, b) => b.head.priority - a.head.priority || name(a).localeCompare(name(b)) || a.head.sequence - b.head.sequence)
    .map(lane => {
      // Ordered and unordered writes form two lanes that look alike.
      const key = lane.head.laneKey + (seen.has(lane.head.laneKey) ? '+' : '');
      seen.add(lane.head.laneKey);
      return {...lane, key};
    });
}

export function lanes(status, openKey, pager, showAll) {
  const all = keyedLanes(status);
  const shown = showAll ? all : all.slice(0, FEW_LANES);
  return [
    h('header', null, heading('Waiting writes', status.outbox.waiting),
      h('span.note', null, all.length >= MAX_LANES ? `the first ${MAX_LANES} lanes; search finds any write`
        : all.length > 0 && `in ${say.count(all.length, 'lane')}`)),
    h('ul.rows', null, shown.map(it => lane(it, it.key === openKey && pager))),
    all.length > FEW_LANES && h('div.pager', {'data-key': 'more'},
      button(showAll ? 'Show fewer lanes' : `Show all ${all.length} lanes`, 'allLanes', null, 'small')),
    !all.length && empty('None. Writes wait here while they cannot be sent.'),
  ];
}

function lane({key, head, state, detail, waiting}, pager) {
  const traits = say.dotted(head.lane && `lane ${head.lane}`, head.user && `user ${head.user}`,
    head.client && `client ${head.client}`, head.priority && `priority ${head.priority}`);
  const why = say.dotted(detail, head.lastMessage, `first: ${request(head)}`);
  return h('li.lane', {'data-key': key},
    button([
      badge(say.label(say.LANES, state)),
      h('span.what', null,
        h('span.name', null, h('b', null, say.host(head.origin)), traits && ` · ${traits}`),
        h('span.note', {title: why}, why)),
      h('span.age', null, h('b', null, say.count(waiting, 'write')), `oldest ${say.since(head.queuedAt)}`),
    ], 'lane', key, 'row', {'aria-expanded': String(Boolean(pager))}),
    pager && h('div.writes', null,
      paged('lane', pager, write => row(write, null, waitingNote(write), say.ago(write.queuedAt))),
      !pager.loaded && empty('Looking…')));
}

export function results(status, {text, dead, waiting, gone, settled}) {
  const busy = !settled || !dead.loaded || !waiting.loaded;
  const stored = new Set([...dead.writes, ...waiting.writes].map(write => write.id));
  const left = gone.filter(write => !stored.has(write.id));
  const waitingRow = write => {
    const its = laneOf(status, write);
    return row(write, badge(['Waiting', 'info']), its?.detail, say.ago(write.queuedAt));
  };
  const group = (name, pager, title, buttons) => pager.writes.length > 0
    && h('header.group', {'data-key': name}, checkPage(name, pager), h('h3', null, title), buttons('found', ' all matches'));
  return [
    h('header', null, h('h2', null, `Writes that match “${text}”`), 
      busy && h('span.note', null, `Searching… ${say.number(dead.examined + waiting.examined)} writes so far`)),
    group('foundDead', dead, 'Dead letters', deadButtons),
    paged('foundDead', dead, deadRow),
    group('foundWaiting', waiting, 'Waiting writes', waitingButtons),
    paged('foundWaiting', waiting, waitingRow),
    h('ul.rows', {'data-key': 'gone'}, left.map(it =>
      h('li.row', {'data-key': it.id}, badge(say.label(say.OUTCOMES, it.state)),
        h('p.what.title', null, button(it.what, 'open', it.id, 'link'), h('span.note', null, say.dotted(...metadata(it)))),
        h('span.age', null, it.at && say.ago(it.at))))),
    !busy && !stored.size && !left.length && empty(
      'No waiting write or dead letter matches. One that has left is found by its id, or for a while by URL or '
      + 'metadata, but not by its body. One that went straight out was never stored.'),
  ];
}

export function laneOf(status, write) {
  const alike = status.outbox.lanes.filter(it => it.head.laneKey === write.laneKey);
  return alike.find(it => it.head.id === write.id) ?? alike[0];
}

export function events(all) {
  if (!all.length) return empty('Nothing has happened since the dashboard started.');
  return h('ul.events', null, all.map(event => {
    const [name, tone] = say.label(say.EVENTS, event.type);
    const detail = event.type === 'REMOVED' ? say.label(say.OUTCOMES, event.detail)[0] : event.detail;
    return h('li', {'data-key': event.number},
      h('time', {datetime: event.at}, say.timeOfDay(event.at)), h(`span.dot.${tone}`), h('b', null, name),
      h('span.text', {title: say.dotted(event.request, detail)},
        event.id && button(say.withoutOrigin(event.request), 'open', event.id, 'link'), ' ',
        h('span.note', null, event.folded ? `and ${say.number(event.folded)} more` : say.dotted(...metadata(event), detail))));
  }));
}

export function cacheHead({cache}) {
  const reads = cache.hits + cache.misses;
  return [heading('Cache', cache.entries), h('span.note', null,
    say.dotted(say.bytes(cache.bytes), reads && `${Math.round(100 * cache.hitRate)}% hits in ${say.count(reads, 'read')}`))];
}

export function cacheEntries({entries, more, error}, pattern) {
  if (error) return h('p.empty.bad', null, error);
  if (!entries.length) return empty(pattern ? 'No stored answer matches.' : 'Nothing is cached yet.');
  return [
    h('ul.rows', null, entries.map(entry => h('li.row', null,
      h('div.what', null,
        h('p.name.code', {title: entry.url}, say.withoutOrigin(entry.url)),
        h('p.note', null, say.dotted(`HTTP ${entry.status}`, say.bytes(entry.bytes), say.ago(entry.storedAt), entry.user))),
      badge(entry.fresh ? ['Fresh', 'good'] : ['Stale', ''])))),
    more && empty('There are more. Narrow the list with a pattern.'),
  ];
}
