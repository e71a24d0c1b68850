// Answers /<action>/<cache>/<key>. Every `fetch` goes to the test, which decides when to answer it.
import Keyv from 'keyv';
import { dropCache, memoise } from 'memoise-kit';

async function ask(path) {
  const response = await fetch(`http://origin/${path}`);
  if (!response.ok) throw new Error(String(response.status));
  return response.text();
}

/** A store that asks the test before it changes an entry. */
function remoteStore() {
  const data = new Map();
  const changing = (operation, name) => name.includes('entry/') && ask(operation);
  return {
    get: async (name) => data.get(name),
    async set(name, value) {
      await changing('set', name);
      data.set(name, value);
    },
    async delete(name) {
      await changing('delete', name);
      return data.delete(name);
    },
  };
}

const load = (key) => ask(`load/${key}`);
const stale = { maxAge: 1, staleWhileRevalidate: '1h' };
const functions = {
  memory: memoise(load),
  keyv: memoise(load, { cache: new Keyv() }),
  'stale-memory': memoise(load, stale),
  'stale-keyv': memoise(load, { ...stale, cache: new Keyv() }),
  remote: memoise(load, { cache: new Keyv({ store: { ...remoteStore(), clear() {} } }) }),
};

// No timer may be set out here.
const atStart = await memoise(async () => 'ready')();
let begun = 0;

const actions = {
  ready: () => atStart,
  begun: () => begun,
  call(fn, key) {
    begun++;
    return fn(key).catch(String);
  },
  /** The request ends when the test says so, whatever has become of the work. */
  abandonCall(fn, key) {
    void fn(key);
    return ask('leave');
  },
  /** Leaves time for a refresh. */
  async callAndLinger(fn, key) {
    const answer = await fn(key);
    await new Promise((resolve) => setTimeout(resolve, 200));
    return answer;
  },
  abandonDrop(fn, key) {
    void dropCache(fn, key);
    return ask('leave');
  },
  /** Keeps the thread busy for longer than it takes to give up lost work. */
  block() {
    for (const end = Date.now() + 1500; Date.now() < end;);
  },
  /** More runs and waiters than a request may have timers. */
  async many() {
    const same = memoise(async (n) => n);
    const numbers = Array.from({ length: 11_000 }, (_, n) => n);
    for (const n of numbers) await same(-n - 1);
    const answers = await Promise.all([...numbers, ...numbers].map((n) => same(n)));
    await new Promise((resolve) => setTimeout(resolve));
    return answers.length;
  },
};

export default {
  async fetch(request) {
    const [, action, cache, key] = new URL(request.url).pathname.split('/');
    return new Response(String(await actions[action](functions[cache], key)));
  },
};
