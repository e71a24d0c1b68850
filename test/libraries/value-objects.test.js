import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { describe, test } from 'node:test';
import Decimal from 'decimal.js';
import Keyv from 'keyv';
import { DateTime, Zone } from 'luxon';
import { keyvCache, memoise, stats } from 'memoise-kit';
import moment from 'moment-timezone';
import { valueObjects } from './value-objects.js';

const onError = assert.ifError;

for (const [name, { make, use, listed }] of Object.entries(valueObjects)) {
  describe(name, () => {
    for (const [where, cache] of [['in memory'], ['on a store', new Keyv()]]) {
      test(`equal ones hit and others miss, ${where}`, async () => {
        let runs = 0;
        const f = memoise(async () => ++runs, { cache, name: 'f', onError });
        const used = make(1);
        use?.(used);
        assert.deepEqual([await f(make(1)), await f(used), await f(make(2))], [1, 1, 2]);
        assert.equal(stats(f).errors, 0);
      });
    }

    if (!listed) return;

    test('comes back whole from a store that lists its class, and from `clone`', async () => {
      for (const options of [{ cache: keyvCache(new Keyv(), { classes: { listed } }) }, { clone: true }]) {
        const errors = [];
        const f = memoise(async () => [make(1)], { ...options, name: 'f', onError: (e) => errors.push(e) });
        const [[original], [restored]] = [await f(), await f()];
        assert.deepEqual([errors, stats(f).hits], [[], 1]);
        assert.equal(Object.getPrototypeOf(restored), Object.getPrototypeOf(original));
        assert.equal(restored.constructor, original.constructor);
        assert.equal(String(restored), String(original));
        const token = memoise(() => ({}));
        assert.equal(token(restored), token(original));
      }
    });
  });
}

class OddZone extends Zone {
  get name() {
    return 'UTC';
  }
  get isValid() {
    return true;
  }
  offset() {
    return 7;
  }
}

for (const [name, listed, value] of [
  ['a decimal of a clone that is not listed', Decimal, new (Decimal.clone({ precision: 3 }))(1)],
  ['a date with a property added', DateTime, Object.assign(DateTime.utc(), { label: 'x' })],
  ['a moment with a property added', moment, Object.assign(moment(), { label: 'x' })],
  ['an invalid date', DateTime, DateTime.invalid('no reason')],
  ['a date in a zone of its own', DateTime, DateTime.fromMillis(0, { zone: new OddZone() })],
]) {
  test(`${name} is reported, not stored in part`, async () => {
    const errors = [];
    const cache = keyvCache(new Keyv(), { classes: { listed } });
    const f = memoise(async () => ({ value }), { cache, name: 'f', onError: (error) => errors.push(error) });
    await f();
    assert.equal((await f()).value, value);
    assert.match(errors[0].message, /result\.value is .* would not come back whole.*`encode` and `decode`/);
  });
}

test('a time in the system zone is another argument in another zone', async (t) => {
  const { TZ } = process.env;
  t.after(() => (TZ === undefined ? delete process.env.TZ : (process.env.TZ = TZ)));
  const noon = DateTime.fromMillis(43_200_000);
  const laterHour = (at) => at.plus({ hours: 1 }).hour;
  const f = memoise(laterHour, { cache: new Keyv(), name: 'f' });
  for (const zone of ['Asia/Tokyo', 'America/Lima']) {
    process.env.TZ = zone;
    assert.equal(await f(noon), laterHour(noon));
  }
});

test('what release 0.1.0 accepted on a store keeps its key', async () => {
  const released = JSON.parse(readFileSync(new URL('released-keys.json', import.meta.url), 'utf8'));
  assert(Object.keys(released).length > 10);
  for (const [name, key] of Object.entries(released)) {
    const cache = keyvCache(new Keyv());
    await memoise(async () => 1, { cache, name: 'f', version: 1 })(valueObjects[name].make(1));
    assert.deepEqual(await cache.keys(), [key], name);
  }
});
