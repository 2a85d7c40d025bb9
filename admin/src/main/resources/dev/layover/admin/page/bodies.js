// Bodies, shown alone or side by side.

import {h} from './dom.js';
import * as say from './words.js';

const JSON_TOKEN = /"(?:[^"\\]|\\.)*"|\{\s*\}|\[\s*\]|[{}[\],:]|[^\s{}[\],:"]+/g;
const MAX_DEPTH = 20;
const MAX_COMPARED_LINES = 1500;

/** Returns whether a text is JSON. A masked number has no quotes, so masks count as numbers. */
export function parses(text) {
  try {
    JSON.parse(text.replace(/\*{3}hidden\d*\*{3}/g, '0'));
    return true;
  } catch {
    return false;
  }
}

/** Indents JSON token by token, since parsing it would round large numbers. */
export function pretty(text) {
  if (!parses(text)) return text;
  let depth = 0;
  const newLine = () => '\n' + '  '.repeat(Math.min(depth, MAX_DEPTH));
  return text.match(JSON_TOKEN).map(token => {
    if (token === '{' || token === '[') depth++;
    if (token === '}' || token === ']') depth--;
    if (token === '{' || token === '[' || token === ',') return token + newLine();
    if (token === '}' || token === ']') return newLine() + token;
    return token === ':' ? ': ' : token;
  }).join('');
}

export function bodyView({kind, bytes, text, truncated, readOnly}) {
  if (kind === 'UNREADABLE') return h('p.note.bad', null, readOnly);
  if (!text) return h('p.note', null, 'No body');
  const note = kind === 'BINARY' ? `Binary, ${say.bytes(bytes)}` : truncated && `Only the start of ${say.bytes(bytes)} is shown`;
  return [
    note && h('p.note', null, note),
    h('pre.body', {tabindex: 0}, kind === 'TEXT' ? pretty(text) : text, truncated && ' …'),
  ];
}

/** Pairs the lines of two texts along their longest common subsequence. */
function align(left, right) {
  const same = (i, j) => left[i].replace(/,$/, '') === right[j].replace(/,$/, '');
  const common = Array.from({length: left.length + 1}, () => new Uint16Array(right.length + 1));
  for (let i = left.length - 1; i >= 0; i--) {
    for (let j = right.length - 1; j >= 0; j--) {
      common[i][j] = same(i, j) ? common[i + 1][j + 1] + 1 : Math.max(common[i + 1][j], common[i][j + 1]);
    }
  }
  const rows = [];
  for (let i = 0, j = 0; i < left.length || j < right.length;) {
    const both = i < left.length && j < right.length;
    if (both && same(i, j)) rows.push([left[i++], right[j++], false]);
    else if (both && common[i][j] === common[i + 1][j + 1]) rows.push([left[i++], right[j++], true]);
    else if (both ? common[i + 1][j] >= common[i][j + 1] : i < left.length) rows.push([left[i++], null, true]);
    else rows.push([null, right[j++], true]);
  }
  return rows;
}

export function sideBySide(ours, theirs) {
  const lines = [ours, theirs].map(body => body?.kind === 'TEXT' && !body.truncated && pretty(body.text).split(/\r?\n/));
  const comparable = lines.every(side => side && side.length <= MAX_COMPARED_LINES);
  const cell = (side, line, differs) =>
    differs && line !== null ? h(`td.${side}`, null, h('mark', null, line)) : h('td', null, line);
  return h('table.versions', null,
    h('thead', null, h('tr', null, h('th', {scope: 'col'}, 'Ours'), h('th', {scope: 'col'}, 'The server’s'))),
    h('tbody', null, comparable
      ? align(...lines).map(([left, right, differs]) => h('tr', null, cell('ours', left, differs), cell('theirs', right, differs)))
      : h('tr.whole', null, h('td', null, bodyView(ours)),
        h('td', null, theirs ? bodyView(theirs) : h('p.note', null, 'The server gave no version to compare with.')))));
}
