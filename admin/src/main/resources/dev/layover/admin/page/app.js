// What the buttons and keys do.

import {adoptToken, get, keepToken, post} from './api.js';
import * as bulk from './bulk.js';
import {breaksJson, edits, showDetail, showEditor, shown} from './detail.js';
import {$, confirm, show, toast} from './dom.js';
import * as selection from './selection.js';
import * as view from './view.js';
import * as say from './words.js';

const TYPING_MILLIS = 250;
const TWICE = 'The server may have applied an earlier try. Unless it honours idempotency keys, it would apply this again.';
const OVERTAKEN = 'A later write to the same thing has been delivered. Sending this one would undo it.';

async function change(path, fields, report) {
  const result = await post(path, fields);
  if (path.startsWith('writes/')) selection.drop([path.split('/')[1]]);
  $('detail').close();
  toast(typeof report === 'string' ? report : report(result));
  await view.poll(true);
}

const fetchWrite = id => get(`writes/${id}`);

const nameOf = write => write.method ? `${write.method} ${write.url}` : 'It';

function flushed({finished, delivered, died, waiting}) {
  if (!finished) return 'Sending…';
  if (!delivered && !died) return waiting ? 'Nothing could be sent. Each lane says why.' : 'Nothing was waiting.';
  return `${say.number(delivered)} delivered, ${say.number(died)} dead, ${say.number(waiting)} still waiting.`;
}

const actions = {
  ...bulk.actions,
  flush: () => change('flush', {}, flushed),
  pause: () => change('pause', {}, 'Replay is paused.'),
  resume: () => change('resume', {}, 'Replay is on.'),
  offline: () => change('offline', {}, 'Offline is forced.'),
  online: () => change('online', {}, 'Offline is no longer forced.'),
  lane: view.toggleLane,
  allLanes: view.toggleAllLanes,
  next: name => view.pagers[name].turn(1),
  previous: name => view.pagers[name].turn(-1),
  open: async id => await mayLeave() && showDetail(await fetchWrite(id), view.status),
  close: async () => await mayLeave() && $('detail').close(),
  edit: showEditor,
  select: view.select,
  selectPage: view.selectPage,
  unselect: view.unselect,

  async retry(id) {
    const write = await fetchWrite(id);
    const warning = [write.overtaken && OVERTAKEN, write.mayHaveBeenApplied && TWICE].filter(Boolean).join(' ');
    if (!warning || await confirm('Send it again?', warning, 'Retry', 'primary')) {
      await change(`writes/${id}/retry`, {}, 'Back in its lane.');
    }
  },

  async save(id) {
    if (shown.overtaken && !await confirm('Send it again?', OVERTAKEN, 'Send it')) return;
    if (!breaksJson(edits()) || await confirm('Send a body that is not JSON?', 'It was valid JSON before your edit.', 'Send it')) {
      await change(`writes/${id}/edit`, {...edits(), diedAt: shown.diedAt}, 'Edited, and back in its lane.');
    }
  },

  async overwrite(id) {
    if (await confirm('Send ours over the server’s version?', 'The changes made on the server may be lost.', 'Send ours')) {
      await change(`writes/${id}/edit`, {diedAt: shown.diedAt}, 'Back in its lane.');
    }
  },

  async discard(id) {
    if (await confirm('Discard this dead letter?', `${nameOf(await fetchWrite(id))} is deleted for good and will never be sent.`, 'Discard')) {
      await change(`writes/${id}/discard`, {}, 'Discarded.');
    }
  },

  async cancel(id) {
    if (await confirm('Cancel this write?', `${nameOf(shown)} is deleted for good and will never be sent.`, 'Cancel the write')) {
      await change(`writes/${id}/cancel`, {}, 'Cancelled.');
    }
  },

  invalidate() {
    const pattern = view.cachePattern() || '/**';
    return change('cache/invalidate', {pattern}, `Marked ${pattern} as stale.`);
  },

  async clearCache() {
    if (await confirm('Clear the whole cache?', 'Every user’s stored answers are deleted, so reads fail offline until they are fetched again.', 'Clear')) {
      await change('cache/clear', {}, 'The cache is empty.');
    }
  },
};

const hasEdits = () => $('detail').open && Object.keys(edits()).length > 0;

const mayLeave = async () => !hasEdits() || confirm('Drop your edit?', 'It has not been saved.', 'Drop it');

const running = new WeakSet();

document.addEventListener('click', async ({target}) => {
  const button = target.closest('[data-action]');
  if (!button || running.has(button) || button.ariaDisabled === 'true') return;
  running.add(button);
  try {
    await actions[button.dataset.action](button.dataset.id);
  } catch (error) {
    if ($('detail').open) show($('detail-error'), say.sentence(error.message));
    else toast(say.sentence(error.message), 'bad');
  } finally {
    running.delete(button);
  }
});

// A row leaves once it has been dealt with. The keyboard then goes on from its card.
let focused = null;
document.addEventListener('focusin', ({target}) => {
  if (!target.closest('dialog')) focused = {target, card: target.closest('.card[tabindex]')};
});
new MutationObserver(() => {
  if (focused && !focused.target.isConnected && !document.querySelector('dialog[open]')) focused.card?.focus({preventScroll: true});
}).observe(document.body, {childList: true, subtree: true, attributeFilter: ['open']});

document.addEventListener('keydown', event => {
  if (event.key === 'Escape' && $('detail').open && !$('confirm').open && hasEdits()) {
    event.preventDefault();
    actions.close();
  } else if (event.key === '/' && !event.target.closest('input, textarea, dialog')) {
    event.preventDefault();
    $('search').select();
    $('search').focus();
  }
});

function onTyping(input, action) {
  let timer;
  input.addEventListener('input', () => {
    clearTimeout(timer);
    timer = setTimeout(action, TYPING_MILLIS);
  });
}

function start() {
  adoptToken();
  view.poll();
}

onTyping($('search'), view.find);
onTyping($('pattern'), view.loadCache);
$('token').addEventListener('keydown', ({key, target}) => {
  if (key !== 'Enter') return;
  keepToken(target.value);
  target.value = '';
  view.poll();
});
$('routine').addEventListener('change', () => view.poll());
document.addEventListener('visibilitychange', () => view.poll());
window.addEventListener('hashchange', start);
start();
