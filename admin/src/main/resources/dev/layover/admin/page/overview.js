// The top of the page: what is wrong, if anything, and how large the backlog is.

import {$, button, h, show} from './dom.js';
import * as say from './words.js';

const MAX_ORIGINS = 4;
const MOVING = new Set(['SENDING', 'READY']);
const WINDOW_SECONDS = 900;
const RATE_SECONDS = 10;

export function showOverview(status) {
  const {connectivity, outbox} = status;
  const forced = connectivity.reason === 'FORCED';
  show($('controls'),
    button('Flush', 'flush', null, '', {id: 'flush', title: 'Try the waiting writes now'}),
    button(outbox.paused ? 'Resume' : 'Pause', outbox.paused ? 'resume' : 'pause', null,
      outbox.paused ? 'primary' : '', {id: 'pause'}),
    button(forced ? 'Go online' : 'Force offline', forced ? 'online' : 'offline', null,
      forced ? 'primary' : '', {id: 'offline'}));
  showBanner(...headline(status), diagnosis(status));
  showOrigins(connectivity.origins);
  $('damage').hidden = !outbox.damage.length;
  show($('damage'), h('div', null, h('h2', null, 'The store found damage'),
    outbox.damage.map(report => h('p', null, report))));
  show($('figures'), figures(status));
  show($('chart'), chart(status));
  show($('drain'), drain(status));
  show($('name'), status.name);
  document.title = say.dotted(
    outbox.waiting && `${say.number(outbox.waiting)} waiting`,
    outbox.deadLetters && `${say.number(outbox.deadLetters)} dead`, status.name, 'Layover');
}

export function showBanner(title, tone, text) {
  $('banner').className = `banner ${tone}`;
  show($('headline'), title);
  show($('diagnosis'), text);
}

function headline({connectivity, outbox}) {
  const stuck = outbox.lanes.filter(lane => !MOVING.has(lane.state)).length;
  if (!connectivity.online) return say.label(say.CONNECTIVITY, connectivity.reason).slice(0, 2);
  if (outbox.paused) return ['Online, but replay is paused', 'warn'];
  if (stuck) return [`Online, but ${say.count(stuck, 'lane is', 'lanes are')} held up`, 'warn'];
  if (outbox.waiting) return ['Online and sending', 'good'];
  if (outbox.deadLetters) return ['Online, but not everything arrived', 'warn'];
  return say.label(say.CONNECTIVITY, connectivity.reason).slice(0, 2);
}

function diagnosis({connectivity, outbox}) {
  const {online, reason, detail, lastOnline, linkQuality} = connectivity;
  return [
    reason === 'FORCED' ? 'Nothing is sent until you go online' : detail,
    !online && lastOnline && `Last online ${say.ago(lastOnline)}`,
    !online && outbox.paused && 'Replay is also paused',
    online && linkQuality === 'POOR' && 'The link is poor',
    outbox.waiting ? `${say.count(outbox.waiting, 'write is', 'writes are')} stored and waiting` : 'No write is waiting',
    outbox.deadLetters && `${say.count(outbox.deadLetters, 'dead letter needs', 'dead letters need')} your decision`,
  ].filter(Boolean).map(say.sentence).join(' ');
}

function showOrigins(origins) {
  const all = Object.entries(origins).map(([origin, reason]) => [origin, ...say.label(say.ORIGINS, reason)]);
  all.sort((a, b) => (b[2] === 'bad') - (a[2] === 'bad'));
  show($('origins'),
    all.slice(0, MAX_ORIGINS).map(([origin, state, tone]) =>
      h('li', {title: origin}, h(`span.dot.${tone}`), h('b', null, say.host(origin)), state)),
    all.length > MAX_ORIGINS && h('li', null, `and ${say.number(all.length - MAX_ORIGINS)} more`));
}

function figures({outbox, now}) {
  const figure = (id, name, value, note, tone = '') =>
    h('div', null, h('dt', null, name), h(`dd.value.${tone}`, {id}, value), h('dd.note', null, note));
  const mean = outbox.totalDeliveryTimeMillis / outbox.delivered;
  return [
    figure('waiting', 'Waiting', say.number(outbox.waiting), `${say.bytes(outbox.bytes)} stored`),
    figure('oldest', 'Oldest', outbox.waiting ? say.duration(outbox.oldestAgeMillis) : '–',
      outbox.waiting ? `since ${say.timeOfDay(Date.parse(now) - outbox.oldestAgeMillis).slice(0, 5)}` : 'none waits'),
    figure('dead-count', 'Dead letters', say.number(outbox.deadLetters),
      outbox.deadLetters ? 'not delivered' : 'none to settle', outbox.deadLetters ? 'bad' : ''),
    figure('delivered', 'Delivered', say.number(outbox.delivered), !outbox.delivered ? 'since start'
      : `mean wait ${mean < 1000 ? `${Math.round(mean)} ms` : say.duration(mean)}`),
  ];
}

/** Draws the backlog in steps, on a 100 by 100 grid that CSS stretches. */
function chart({history, now}) {
  const end = Date.parse(now) / 1000;
  const span = Math.min(WINDOW_SECONDS, 60 * Math.max(1, Math.ceil((end - history[0][0]) / 60)));
  const peak = Math.max(...history.map(([, size]) => size));
  const x = second => Math.min(100, Math.max(0, 100 - 100 * (end - second) / span)).toFixed(2);
  const y = size => (98 - 94 * size / Math.max(1, peak)).toFixed(2);
  const line = `M${x(history[0][0])} ${y(history[0][1])}`
    + history.slice(1).map(([second, size]) => `H${x(second)}V${y(size)}`).join('') + 'H100';
  const title = `Backlog, last ${span / 60} min`;
  return [
    h('div.caption', null, h('span', null, title), h('span', null, `peak ${say.number(peak)}`)),
    h('svg', {viewBox: '0 0 100 100', preserveAspectRatio: 'none', role: 'img', 'aria-label': title},
      [4, 51, 98].map(level => h('line', {x1: 0, x2: 100, y1: level, y2: level})),
      h('path.area', {d: `${line}V98H${x(history[0][0])}Z`}),
      h('path.line', {d: line})),
  ];
}

let recent = [];

function settledPerSecond({outbox, now}) {
  const latest = {at: Date.parse(now) / 1000, settled: outbox.delivered + outbox.died};
  recent = [...recent.filter(it => it.at > latest.at - RATE_SECONDS && it.settled <= latest.settled), latest];
  // Idle seconds before a drain began would drag its rate down.
  const from = recent.findLast(it => it.settled === recent[0].settled);
  return from.at < latest.at ? (latest.settled - from.settled) / (latest.at - from.at) : 0;
}

function drain(status) {
  const {drain: {active, done, emptied}, outbox: {waiting, lanes}} = status;
  const held = lanes.filter(lane => !MOVING.has(lane.state)).reduce((sum, lane) => sum + lane.waiting, 0);
  const rate = settledPerSecond(status);
  if (!waiting) return h('span', null, emptied && done > 1 ? `Drained ${say.count(done, 'write')}` : 'Nothing to send');
  if (emptied || !done) return h('span', null, active ? 'Trying to send' : 'Not draining');
  return [
    h('progress', {value: done, max: done + waiting, 'aria-label': 'Drain progress'}),
    h('span', null, say.dotted(
      `${say.number(done)} of ${say.number(done + waiting)} done`,
      active && rate > 0 && `${rate.toFixed(rate < 10 ? 1 : 0)}/s`,
      held ? `${say.number(held)} held up` : active && rate > 0 && `about ${say.duration(1000 + 1000 * waiting / rate)} left`)),
  ];
}
