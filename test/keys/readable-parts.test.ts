import { EventEmitter } from 'node:events';
import { expect, test } from 'vitest';
import { memoise } from '../../src/index.js';
import { counter } from '../support/runs.js';

class Session {
  #role = 'guest';
  #seen = new Map<string, number>();
  #reads = 0;
  user: unknown = { name: 'a' };
  get role() {
    return this.#role;
  }
  set role(role) {
    this.#role = role;
  }
  get seen() {
    return [...this.#seen];
  }
  get ticket() {
    return ++this.#reads;
  }
  get callback() {
    return () => this.#role;
  }
  see(page: string) {
    this.#seen.set(page, 1);
  }
}

class Database extends EventEmitter {
  tenant = 1;
  readOnly = false;
  schemas = ['public'];
  options = { retries: 1 };
  status = 'waiting';
  queries = 0;
  pending: string[] = [];
  query() {
    this.status = 'ready';
    this.pending.push(String(this.queries++));
    this.on(String(this.queries), () => {});
  }
  close() {}
}

class Basket {
  items: number[] = [];
  calls = 0;
  query() {}
  close() {}
}

class Tally extends Map<string, number> {
  #unit = 'kg';
  unit() {
    return this.#unit;
  }
}

test.each<[string, () => any, (value: any) => unknown]>([
  ['a public property', () => new Session(), (session) => (session.user.name = 'b')],
  ['a private field that a getter shows', () => new Session(), (session) => (session.role = 'admin')],
  ['a collection that a getter copies', () => new Session(), (session) => session.see('home')],
  ['the members of a subclass of Map', () => new Tally(), (tally) => tally.set('a', 1)],
  [
    'a signal deep in the options',
    () => ((controller) => ({ controller, http: { signal: controller.signal } }))(new AbortController()),
    ({ controller }) => controller.abort(),
  ],
  ['a property of a promise', () => Promise.resolve(), (promise) => (promise.label = 'a')],
  ["a client's number", () => new Database(), (db) => (db.tenant = 2)],
  ["a client's flag", () => new Database(), (db) => (db.readOnly = true)],
  ["a client's list", () => new Database(), (db) => db.schemas.push('audit')],
  ["a client's option", () => new Database(), (db) => db.options.retries++],
  ["plain data with a client's methods", () => new Basket(), (basket) => basket.calls++],
])('a change to %s makes another argument', (_, make, change) => {
  const f = memoise(counter());
  const value = make();
  expect([f(value), f(value)]).toEqual([1, 1]);
  change(value);
  expect([f(value), f(value)]).toEqual([2, 2]);
});

test('using a client does not make it another argument, also behind a private field', () => {
  const db = new Database();
  const session = Object.assign(new Session(), { user: db });
  const f = memoise(counter());
  f(db, session);
  db.query();
  expect([f(db, session), f(new Database(), session)]).toEqual([1, 2]);
});

test('a getter that changes its object is not run', () => {
  const session = new Session();
  memoise(counter())(session);
  expect(session.ticket).toBe(1);
});

test('a getter that throws inside such an object fails no call, and hides no change beside it', () => {
  const broken = {
    get value() {
      throw new Error('broken');
    },
  };
  const session = Object.assign(new Session(), { user: broken });
  const f = memoise(counter());
  expect([f(session), f(session), f(Object.assign(session, { role: 'admin' }))]).toEqual([1, 1, 2]);
});

test('a chain of such objects may be longer than the limit on nesting', () => {
  const last = new Session();
  const first = Array.from({ length: 3000 }).reduce((user) => Object.assign(new Session(), { user }), last);
  const f = memoise(counter());
  expect([f(first), f(first)]).toEqual([1, 1]);
  last.role = 'admin';
  expect(f(first)).toBe(2);
});

test('`this` counts by identity alone', () => {
  let runs = 0;
  const f = memoise(function (this: Session) {
    return `${this.role} ${++runs}`;
  });
  const session = new Session();
  f.call(session);
  session.role = 'admin';
  expect(f.call(session)).toBe('guest 1');
});

test('an object result is found whatever the order of unique symbols in its argument', () => {
  const [gt, lt] = [Symbol('gt'), Symbol('lt')];
  const f = memoise((_: object) => ({}));
  expect(f({ [gt]: 1, [lt]: 2 })).toBe(f({ [lt]: 2, [gt]: 1 }));
});
