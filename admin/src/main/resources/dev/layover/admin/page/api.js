// Calls to the JSON API.

/** Moves the token from the address bar to this tab's storage, where a reload finds it. */
export function adoptToken() {
  const token = /^#token=(.+)/.exec(location.hash)?.[1];
  if (token) {
    keepToken(token);
    history.replaceState(null, '', location.pathname);
  }
}

/** What no token has, and a header cannot carry, is replaced so that the server refuses it. */
export const keepToken = token => sessionStorage.setItem('token', token.trim().replace(/[^!-~]/g, '?'));

async function send(path, options) {
  const headers = {Authorization: `Bearer ${sessionStorage.getItem('token')}`};
  const response = await fetch(`api/${path}`, {...options, headers}).catch(() => {
    throw Object.assign(new Error('The application does not answer'), {status: 0});
  });
  if (!response.ok) throw Object.assign(new Error((await response.json()).error), {status: response.status});
  return response;
}

const sendFields = (path, fields) => send(path, {method: 'POST', body: JSON.stringify(fields)});

export const get = async (path, query = {}, millis = 20000) =>
  (await send(`${path}?${new URLSearchParams(query)}`, {signal: AbortSignal.timeout(millis)})).json();

export const post = async (path, fields = {}) => (await sendFields(path, fields)).json();

/** Saves an answer as a file, and returns its headers. A plain link could not carry the token. */
export async function download(path, fields, name) {
  const response = await sendFields(path, fields);
  const href = URL.createObjectURL(await response.blob());
  Object.assign(document.createElement('a'), {href, download: name}).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
  return response.headers;
}

/** One page of a long list of writes, kept up to date. The browser never holds more than that. */
export class Pager {
  writes = [];
  next = null;
  examined = 0;
  loaded = false;
  error = '';
  #starts = [0];
  #run = 0;
  #restUntil = 0;

  /** bounds() may say where the list starts and how long it is, which spares a scan. */
  constructor(path, query, size, changed, bounds = () => ({})) {
    Object.assign(this, {path, query, size, changed, bounds});
  }

  get page() {
    return this.#starts.length;
  }

  turn(by) {
    if (by > 0 && this.next !== null) this.#starts.push(this.next);
    if (by < 0 && this.page > 1) this.#starts.pop();
    this.next = null;
    return this.load();
  }

  stop() {
    this.#run++;
  }

  /** Rests after a load for five times what it took, so that a long scan cannot hog the store. */
  refresh() {
    if (performance.now() >= this.#restUntil) this.load();
  }

  async load() {
    const run = ++this.#run;
    const began = performance.now();
    const {first = 1, total = Infinity} = this.bounds();
    const writes = [];
    let after = Math.max(this.#starts.at(-1), first - 1);
    this.#restUntil = Infinity;
    try {
      while (after !== null && writes.length < this.size) {
        const part = await get(this.path, {...this.query, after, limit: this.size - writes.length});
        if (run !== this.#run) return;
        writes.push(...part.writes);
        after = writes.length >= total ? null : part.next;
        if (!this.loaded) {
          this.writes = writes;
          this.examined += part.examined;
          this.changed();
        }
      }
      if (!writes.length && this.page > 1) return this.turn(-1);
      Object.assign(this, {writes, next: after, loaded: true, error: ''});
    } catch (error) {
      this.error = error.message;
    }
    this.#restUntil = performance.now() + 5 * (performance.now() - began);
    this.changed();
  }
}
