// The writes that the operator has ticked. They stay ticked across pages and searches.

const LIMIT = 1000;
const states = new Map();

export const has = write => states.get(write.id) === write.state;

export const ids = state => [...states.keys()].filter(id => states.get(id) === state);

export const drop = some => some.forEach(id => states.delete(id));

export const clear = () => states.clear();

/** Ticks these writes, or unticks them if all are ticked. */
export function toggle(writes) {
  if (writes.every(has)) return drop(writes.map(write => write.id));
  if (states.size + writes.filter(write => !states.has(write.id)).length > LIMIT) {
    throw new Error(`At most ${LIMIT} writes can be selected. Act on the results of a search instead`);
  }
  writes.forEach(write => states.set(write.id, write.state));
}
