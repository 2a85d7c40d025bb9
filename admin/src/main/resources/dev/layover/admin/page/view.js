// What the page knows, and the polling that keeps it current.

import {get, Pager} from './api.js';
import {$, show} from './dom.js';
import * as lists from './lists.js';
import {showBanner, showOverview} from './overview.js';
import * as selection from './selection.js';
import * as say from './words.js';

const POLL_MILLIS = 1000;
const CACHE_MILLIS = 5000;
const CACHE_ROWS = 6;
const WRITE_ID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/;

export let status = null;
export const pagers = {dead: new Pager('dead', {}, 8, showLists)};

let openLane = null;
let allLanes = false;
let search = null;
let pollTimer;
let polls = 0;
let cacheSeen = {};

function showLists() {
  if (!status) return;
  show($('dead'), lists.deadLetters(status, pagers.dead));
  show($('lanes'), lists.lanes(status, openLane, pagers.lane, allLanes));
  const selected = lists.selected();
  $('selection').hidden = !selected;
  show($('selection'), selected);
  $('results').hidden = !search;
  show($('results'), search && lists.results(status, search));
}

/** Asks for everything again. After an action, even what would otherwise rest a while. */
export async function poll(afterAction = false) {
  const mine = ++polls;
  clearTimeout(pollTimer);
  try {
    const [latest, {events}] = await Promise.all([
      get('status'), get('events', {limit: lists.MAX_EVENTS, routine: $('routine').checked})]);
    if (mine !== polls) return;
    const first = !status;
    status = latest;
    if (!status.outbox.waiting) selection.drop(selection.ids('WAITING'));
    if (!status.outbox.deadLetters) selection.drop(selection.ids('DEAD'));
    say.setClock(status.now);
    document.body.className = 'connected';
    $('token').hidden = true;
    showOverview(status);
    show($('events'), lists.events(events));
    show($('cache-head'), lists.cacheHead(status));
    const lanes = lists.keyedLanes(status);
    if (openLane && !lanes.some(lane => lane.key === openLane)) toggleLane(openLane);
    if (first && lanes.length === 1) toggleLane(lanes[0].key);
    showLists();
    Object.values(pagers).forEach(pager => afterAction ? pager.load() : pager.refresh());
    if (search) findGone(search);
    if (afterAction || cacheSeen.entries !== status.cache.entries || performance.now() > cacheSeen.until) loadCache();
  } catch (error) {
    if (mine !== polls) return;
    showFailure(error);
  }
  if (!document.hidden) pollTimer = setTimeout(poll, POLL_MILLIS);
}

function showFailure(error) {
  document.body.className = status ? 'connected stale' : '';
  document.title = 'Not connected · Layover';
  const age = status ? ` What you see is from ${say.timeOfDay(status.now)}.` : '';
  $('token').hidden = error.status !== 401;
  if (error.status === 401) {
    showBanner('This page needs its token', 'warn',
      `Type the secret that the dashboard was given, or open the whole address with #token=… at its end. That one is new at each start.${age}`);
  } else {
    showBanner(error.status === 0 ? error.message : 'The status cannot be read', 'bad',
      (error.status === 0 ? 'It may have stopped. This page keeps trying.' : say.sentence(error.message)) + age);
  }
}

function replacePager(name, pager) {
  pagers[name]?.stop();
  delete pagers[name];
  if (pager) (pagers[name] = pager).load();
}

export function toggleLane(key) {
  openLane = openLane === key ? null : key;
  const laneKey = key.replace('+', '');
  const bounds = () => {
    const alike = status.outbox.lanes.filter(lane => lane.head.laneKey === laneKey);
    return {
      first: Math.min(...alike.map(lane => lane.head.sequence)),
      total: alike.reduce((sum, lane) => sum + lane.waiting, 0),
    };
  };
  replacePager('lane', openLane && new Pager('waiting', {lane: laneKey}, 10, showLists, bounds));
  showLists();
}

export function toggleAllLanes() {
  allLanes = !allLanes;
  showLists();
}

export function select(id) {
  selection.toggle(Object.values(pagers).flatMap(pager => pager.writes).filter(write => write.id === id).slice(0, 1));
  showLists();
}

export function selectPage(name) {
  selection.toggle(pagers[name].writes);
  showLists();
}

export function unselect() {
  selection.clear();
  showLists();
}

export const searchText = () => search.text;

export function find() {
  const text = $('search').value.trim();
  const pager = path => new Pager(path, {q: text}, 8, showLists);
  search = text ? {text, dead: pager('dead'), waiting: pager('waiting'), gone: [], settled: false} : null;
  replacePager('foundDead', search?.dead);
  replacePager('foundWaiting', search?.waiting);
  if (search) findGone(search);
  showLists();
}

/** Looks for writes that have left: by id among the kept outcomes, else among recent events. */
async function findGone(it) {
  try {
    const id = it.text.toLowerCase();
    if (WRITE_ID.test(id)) {
      const {state} = await get(`writes/${id}`);
      it.gone = state in say.OUTCOMES ? [{id, state, what: id, metadata: {}}] : [];
    } else {
      const {events} = await get('events', {q: it.text, limit: 200});
      it.gone = events.filter(event => event.type === 'DELIVERED' || event.type === 'REMOVED').slice(0, 8)
        .map(({id, type, detail, request, metadata, at}) =>
          ({id, at, metadata, state: type === 'REMOVED' ? detail : type, what: say.withoutOrigin(request)}));
    }
  } catch {
    it.gone = []; // An unknown id; any other failure shows in the banner.
  }
  it.settled = true;
  showLists();
}

export const cachePattern = () => $('pattern').value.trim();

export async function loadCache() {
  const pattern = cachePattern();
  const mine = cacheSeen = {entries: status.cache.entries, until: Infinity};
  const found = await get('cache', {pattern: pattern || '/**', limit: CACHE_ROWS}).catch(error => ({error: error.message}));
  if (mine !== cacheSeen) return;
  mine.until = performance.now() + CACHE_MILLIS;
  show($('entries'), lists.cacheEntries(found, pattern));
}
