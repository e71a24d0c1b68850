import Keyv from 'keyv';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { cached, cachedValue, dependencies, setCached } from '../../src/dependencies/index.js';
import { memoise, memoryCache } from '../../src/index.js';
import { rejectionOf, thrownBy } from '../support/errors.js';

/** `count` passes its argument through, and is no dependency. */
function counting() {
  const tally = { runs: 0 };
  const count = <T>(value: T): T => (tally.runs++, value);
  return { tally, count, options: { cache: memoryCache(), skip: 'count' } };
}

describe('cached', () => {
  it("follows depcache's example: layout does not count, and a variable does", () => {
    const { tally, count, options } = counting();
    let a = 1;
    expect([cached(() => count(a + 1), options), tally.runs]).toEqual([2, 1]);
    // prettier-ignore
    expect([cached(() => count( (a)+1 /* the same */ ), options), tally.runs]).toEqual([2, 1]);
    a = -1;
    expect([cached(() => count(a + 1), options), tally.runs]).toEqual([0, 2]);
  });

  it('runs an async function once for concurrent calls', async () => {
    const { tally, count, options } = counting();
    const load = async () => count(await Promise.resolve(1));
    expect(await Promise.all([cached(load, options), cached(load, options)])).toEqual([1, 1]);
    expect([await cached(load, options), tally.runs]).toEqual([1, 1]);
  });

  it('does not store a result whose dependency changed while it waited', async () => {
    const { options } = counting();
    let rate = 1;
    const load = async () => (await Promise.resolve(0)) + rate;
    const pending = cached(load, options);
    rate = 2;
    expect(await pending).toBe(2);
    rate = 1;
    expect(await cached(load, options)).toBe(1);
  });

  it('gives a promise on an asynchronous cache', async () => {
    const { tally, count } = counting();
    const options = { cache: new Keyv(), skip: 'count' };
    await expect(cached(() => count(1), options)).resolves.toBe(1);
    expect([await cached(() => count(1), options), tally.runs]).toEqual([1, 1]);
  });

  it('calls the function with no receiver', () => {
    function receiver(this: unknown): string {
      return typeof this;
    }
    expect(cached(receiver, counting().options)).toBe('undefined');
  });

  it('stores no failure', () => {
    const { tally, count, options } = counting();
    const attempt = () => cached(() => JSON.parse(count('{')) as unknown, options);
    expect(attempt).toThrow(SyntaxError);
    expect(attempt).toThrow(SyntaxError);
    expect(tally.runs).toBe(2);
  });
});

describe('a cached value', () => {
  it("follows depcache's example: y loads what x stored, and z then needs two runs of three", () => {
    const { tally, count, options } = counting();
    let a = 1;
    const x = cachedValue(() => count(a + 1), options);
    const y = cachedValue(() => count(a + 1), options);
    const z = cachedValue(() => count(x.value + y.value), options);
    expect([x.value, y.value, tally.runs]).toEqual([2, 2, 1]);
    expect([z.value, tally.runs]).toEqual([4, 2]);
    a = 0;
    expect([z.value, tally.runs]).toEqual([2, 4]);
    a = 1;
    expect([z.value, tally.runs]).toEqual([4, 4]);
  });

  it('is the same object while nothing changes', () => {
    const rows = cachedValue(() => [1], counting().options);
    expect(rows.value).toBe(rows.value);
  });

  it("does not outlast its cache's maxAge", () => {
    vi.useFakeTimers({ now: 0 });
    onTestFinished(() => void vi.useRealTimers());
    const now = cachedValue(() => Date.now(), { cache: memoryCache({ maxAge: 100 }) });
    const after = (milliseconds: number): number => (vi.advanceTimersByTime(milliseconds), now.value);
    expect([after(0), after(99), after(1)]).toEqual([0, 0, 100]);
  });

  it('does not keep a result that can be read only once', async () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    onTestFinished(() => warn.mockRestore());
    const { options } = counting();
    const direct = cachedValue(() => [1].values(), options);
    const promised = cachedValue(() => Promise.resolve([1].values()), options);
    expect([...direct.value, ...direct.value]).toEqual([1, 1]);
    expect([...(await promised.value), ...(await promised.value)]).toEqual([1, 1]);
  });

  it.each([{ skip: 'rate' }, { traceFunctions: false }])('hides nothing from its reader by %o', (lax) => {
    const cache = memoryCache();
    let rate = 1;
    const helper = () => rate;
    const inner = cachedValue(() => 0 * helper(), { cache, ...lax });
    const far = () => helper();
    const near = () => far();
    const outer = () => inner.value + near();
    expect(cached(outer, { cache })).toBe(1);
    rate++;
    expect(cached(outer, { cache })).toBe(2);
  });

  it('can be a getter that depends on only some properties of its object', () => {
    const { tally, count, options } = counting();
    const scope = { a: 1, other: 1 } as { a: number; other: number; x: number; z: number };
    setCached(scope, 'x', () => scope.a + 1, options);
    setCached(scope, 'z', () => count(scope.x * 2), options);
    expect(scope.z).toBe(4);
    scope.other++;
    expect([scope.z, tally.runs]).toEqual([4, 1]);
    scope.a++;
    expect(scope.z).toBe(6);
  });

  it('names the circle when it depends on itself', () => {
    const { options } = counting();
    const scope = {} as { x: number; y: number };
    setCached(scope, 'x', () => scope.y, options);
    setCached(scope, 'y', () => scope.x, options);
    const { code, message } = thrownBy(() => scope.x);
    expect([code, message]).toEqual(['CIRCULAR_DEPENDENCY', expect.stringContaining('x > y > x')]);
  });

  it('rejects, rather than hangs, when it awaits itself', async () => {
    const scope = {} as { x: Promise<number> };
    setCached(scope, 'x', async () => (await Promise.resolve(1)) + (await scope.x), counting().options);
    expect((await rejectionOf(scope.x)).code).toBe('CIRCULAR_DEPENDENCY');
  });
});

describe('track', () => {
  it('joins the dependencies to the arguments', () => {
    const { tally, count } = counting();
    let rate = 2;
    const convert = memoise((amount: number) => count(amount * rate), {
      track: dependencies({ skip: 'count' }),
    });
    expect([convert(1), convert(1), convert(2), tally.runs]).toEqual([2, 2, 4, 2]);
    rate = 3;
    expect(convert(1)).toBe(3);
  });

  it('tells two closures from one factory apart without a name', async () => {
    const cache = new Keyv();
    const times = (factor: number) => memoise((x: number) => x * factor, { cache, track: dependencies() });
    expect([await times(2)(5), await times(3)(5)]).toEqual([10, 15]);
  });

  it('reads the dependencies at the first call only, with once', () => {
    let rate = 1;
    const convert = memoise((amount: number) => amount * rate, { track: dependencies({ once: true }) });
    rate = 2;
    expect(convert(1)).toBe(2);
    rate = 3;
    expect(convert(1)).toBe(2);
  });
});
