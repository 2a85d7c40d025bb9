// Actions on many writes: all dead letters, what a search finds, or the selection.

import {download, get, post} from './api.js';
import {confirm, toast} from './dom.js';
import * as selection from './selection.js';
import * as view from './view.js';
import * as say from './words.js';

const DEAD = {state: 'DEAD', list: 'dead', noun: 'dead letter', until: 'diedBy'};
const WAITING = {state: 'WAITING', list: 'waiting', noun: 'waiting write', until: 'queuedBy'};
const FOR_GOOD = 'They are deleted for good and will never be sent.';

/** Returns the fields that choose the writes of a scope as of now, and how many they are. */
async function choose(scope, {state, list, until}) {
  const fields = {[until]: view.status.now};
  if (scope === 'selected') {
    const ids = selection.ids(state);
    return {fields: {...fields, ids}, total: ids.length, which: ''};
  }
  if (scope === 'found') {
    const q = view.searchText();
    const {count} = await get(`${list}/count`, {...fields, q}, 10 * 60000);
    return {fields: {...fields, q}, total: count, which: ` matching “${q}”`};
  }
  return {fields, total: view.status.outbox.deadLetters, which: ''};
}

async function act(scope, kind, verb, done, warning, style) {
  const {fields, total, which} = await choose(scope, kind);
  if (!await confirm(`${verb} ${say.count(total, kind.noun)}${which}?`, warning, `${verb} all`, style)) return;
  const {count} = await post(`${kind.list}/${verb.toLowerCase()}`, fields);
  selection.drop(fields.ids ?? selection.ids(kind.state));
  const rest = count < total ? ` ${say.number(total - count)} had moved on, or had to stay.` : '';
  toast(`${done} ${say.count(count, kind.noun)}.${rest}`);
  await view.poll(true);
}

export const actions = {
  retryAll: scope => act(scope, DEAD, 'Retry', 'Retried',
    'Each goes back to its lane unchanged, also those that the server may have applied. Those that a later write has overtaken stay.', 'primary'),
  discardAll: scope => act(scope, DEAD, 'Discard', 'Discarded', FOR_GOOD),
  cancelAll: scope => act(scope, WAITING, 'Cancel', 'Cancelled', `${FOR_GOOD} One that is being sent stays.`),

  async exportAll(scope) {
    const {fields, total, which} = await choose(scope, DEAD);
    if (!await confirm(`Export ${say.count(total, DEAD.noun)}${which}?`,
      'The file has their bodies whole, with nothing masked. Credential headers and secrets in URLs are left out.', 'Export', 'primary')) return;
    const headers = await download('dead/export', fields, 'dead-letters.jsonl');
    const damaged = Number(headers.get('Layover-Damaged'));
    toast(`Exported ${say.count(Number(headers.get('Layover-Exported')), DEAD.noun)}.`
      + (damaged ? ` Left out ${say.number(damaged)} with damage.` : ''), damaged ? 'bad' : '');
  },
};
