// Everything on the page is built here, from elements and text nodes. No string is parsed as markup.

const SVG = new Set(['svg', 'path', 'line']);
// Control and direction characters could make stored text read as something else.
const INVISIBLE = /[\0-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u061c\u200e\u200f\u202a-\u202e\u2066-\u2069]/g;

export const $ = id => document.getElementById(id);

/** Makes an element from "tag.class.class". Attributes and children that are false are left out. */
export function h(selector, attributes, ...children) {
  const [tag, ...classes] = selector.split('.');
  const element = SVG.has(tag)
    ? document.createElementNS('http://www.w3.org/2000/svg', tag)
    : document.createElement(tag);
  classes.filter(Boolean).forEach(name => element.classList.add(name));
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (value !== false && value != null) element.setAttribute(name, value === true ? '' : value);
  }
  element.append(...nodes(children));
  return element;
}

function nodes(children) {
  return children.flat(Infinity)
    .filter(child => child !== false && child != null && child !== '')
    .map(child => child instanceof Node ? child : document.createTextNode(visible(String(child))));
}

function visible(text) {
  return text.replace(INVISIBLE, c => '\\u' + c.charCodeAt(0).toString(16).padStart(4, '0'));
}

/** Gives parent these children, reusing what is there so that focus and selection survive. */
export function show(parent, ...children) {
  patch(parent, nodes(children));
}

// A row is reused only for the same data-key, so a focused button never passes to another write.
const keyOf = node => node.dataset?.key;

function patch(parent, wanted) {
  const keys = new Set(wanted.map(keyOf));
  [...parent.childNodes].filter(old => keyOf(old) && !keys.has(keyOf(old))).forEach(old => old.remove());
  wanted.forEach((node, index) => {
    const rest = [...parent.childNodes].slice(index);
    const old = (keyOf(node) ? rest : rest.slice(0, 1))
      .find(it => it.nodeName === node.nodeName && keyOf(it) === keyOf(node));
    if (!old || old !== rest[0]) parent.insertBefore(old ?? node, rest[0] ?? null);
    if (old) update(old, node);
  });
  while (parent.childNodes.length > wanted.length) parent.lastChild.remove();
}

function update(old, node) {
  if (old instanceof Text) {
    if (old.data !== node.data) old.data = node.data;
    return;
  }
  old.getAttributeNames().filter(name => !node.hasAttribute(name)).forEach(name => old.removeAttribute(name));
  for (const {name, value} of node.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  patch(old, [...node.childNodes]);
}

/** Makes a button that runs the named entry of app.js's actions with its id. */
export function button(label, action, id, style = '', attributes = {}) {
  return h(`button.${style}`, {type: 'button', 'data-action': action, 'data-id': id, ...attributes}, label);
}

export const badge = ([label, tone]) => h(`span.badge.${tone}`, null, label);

export const empty = text => h('p.empty', {'data-key': 'empty'}, text);

let toastTimer;

export function toast(text, tone = '') {
  show($('toast'), h(`p.${tone}`, null, text));
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => show($('toast')), tone ? 10000 : 5000);
}

/** Asks before something that cannot be undone. The focus starts on the safe answer. */
export function confirm(title, text, yes, style = 'destroy') {
  const dialog = $('confirm');
  show($('confirm-title'), title);
  show($('confirm-text'), text);
  show($('confirm-yes'), yes);
  $('confirm-yes').className = style;
  dialog.showModal();
  return new Promise(resolve => {
    const answer = agreed => () => {
      dialog.close();
      resolve(agreed);
    };
    $('confirm-yes').onclick = answer(true);
    $('confirm-no').onclick = dialog.oncancel = answer(false);
  });
}
