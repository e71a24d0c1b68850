import Keyv from 'keyv';
import { expect, onTestFinished, test, vi } from 'vitest';
import { hasCache, memoise, stats, type MemoiseEvent } from '../../src/index.js';
import { backends, describeOn } from '../support/backends.js';
import { errorLog } from '../support/errors.js';
import { asyncCounter, counter } from '../support/runs.js';

function eventLog() {
  const events: MemoiseEvent[] = [];
  return { events, onEvent: (event: MemoiseEvent) => void events.push(event) };
}

function warnings() {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => undefined);
  onTestFinished(() => {
    warn.mockRestore();
  });
  return () => warn.mock.calls.map((call) => call.join(' '));
}

const unstorable = async () => ({ greet: () => 'hello' });

describeOn(backends, ({ open }) => {
  test('stats count a shared run as joined and a shared lookup as hits', async () => {
    const f = memoise(asyncCounter(), { cache: await open(), name: 'f' });
    const before = stats(f);
    await Promise.all([f(), f(), f()]);
    await hasCache(f);
    await Promise.all([f(), f()]);
    expect(stats(f)).toEqual({ hits: 2, misses: 1, joined: 2, stale: 0, errors: 0 });
    expect(before).toEqual({ hits: 0, misses: 0, joined: 0, stale: 0, errors: 0 });
  });

  test('events tell the story of each call, with its name, arguments and duration', async () => {
    const { events, onEvent } = eventLog();
    const f = memoise(asyncCounter(), { cache: await open(), name: 'user', onEvent });
    await Promise.all([f(7), f(7)]);
    await hasCache(f, 7);
    await f(7);
    expect(events.map((event) => event.type).filter((type) => type !== 'joined')).toEqual([
      'miss',
      'stored',
      'hit',
    ]);
    expect(events).toHaveLength(4);
    for (const event of events) {
      expect(event).toMatchObject({ name: 'user', args: [7] });
      expect(event.duration).toBeGreaterThanOrEqual(0);
    }
  });

  test('an onEvent callback that throws is reported and costs no answer', async () => {
    const { codes, onError } = errorLog();
    const onEvent = () => {
      throw new Error('metrics are down');
    };
    const f = memoise(asyncCounter(), { cache: await open(), name: 'f', onEvent, onError });
    expect([await f(), await f()]).toEqual([1, 1]);
    expect(new Set(codes())).toEqual(new Set(['CALLBACK_FAILED']));
  });
});

test('a synchronous function’s events arrive before it returns, under its own name', () => {
  const { events, onEvent } = eventLog();
  const double = (n: number) => n * 2;
  const f = memoise(double, { onEvent });
  f(1);
  f(1);
  expect(events.map(({ name, type }) => `${name} ${type}`)).toEqual([
    'double miss',
    'double stored',
    'double hit',
  ]);
});

test('functions keep their own stats', () => {
  const [f, g] = [memoise(counter()), memoise(counter())];
  f();
  f();
  g();
  expect([stats(f).hits, stats(g).hits]).toEqual([1, 0]);
});

test('a fault reaches onError, the events and the stats, and not the console', async () => {
  const warned = warnings();
  const { errors, onError } = errorLog();
  const { events, onEvent } = eventLog();
  const f = memoise(unstorable, { cache: new Keyv(), onError, onEvent });
  await f();
  await f();
  expect(errors).toHaveLength(2);
  expect(events.flatMap((event) => (event.type === 'error' ? [event.error] : []))).toEqual(errors);
  expect(events.map((event) => event.type)).not.toContain('stored');
  expect([stats(f).errors, warned()]).toEqual([2, []]);
});

test('by default each function warns once for each cause', async () => {
  const warned = warnings();
  for (const name of ['alpha', 'beta']) {
    const f = memoise(unstorable, { cache: new Keyv(), name });
    await f();
    await f();
  }
  expect(warned()).toEqual([expect.stringContaining('alpha'), expect.stringContaining('beta')]);
  expect(warned()[0]).toContain('result.greet');
});

test('an onError callback that throws costs no answer', async () => {
  warnings();
  const onError = () => {
    throw new Error('the logger is down');
  };
  expect((await memoise(unstorable, { cache: new Keyv(), onError })()).greet()).toBe('hello');
});
