import Keyv from 'keyv';
import { expect, test } from 'vitest';
import { keyvCache } from '../../src/index.js';

const table = new WeakMap<object, { secret?: number }>();
const slots = (owner: object) => table.get(owner) ?? table.set(owner, {}).get(owner)!;
const keep = (owner: object, secret: number) => table.set(owner, { secret });
const freeze = (owner: object) => Object.freeze(owner);

class Bare {
  constructor() {
    keep(this, 1);
  }
}
class WithGetter {
  label = 'a';
  constructor() {
    keep(this, 1);
  }
  get secret() {
    return slots(this).secret;
  }
}
class WithMethod {
  label = 'a';
  constructor() {
    slots(this).secret = 1;
  }
}
class Marker {}
class Assigned {
  declare id: number;
  constructor() {
    Object.assign(this, { id: 1 });
    freeze(this);
  }
  get double() {
    return 2 * this.id;
  }
}

test.each([Bare, WithGetter, WithMethod])(
  '%o, whose state is kept outside it, is not stored as a shell',
  async (Class) => {
    const cache = keyvCache(new Keyv(), { classes: { Class } });
    await expect(cache.set('key', [new Class()])).rejects.toMatchObject({
      code: 'UNSTORABLE_VALUE',
      message: expect.stringMatching(/result\[0\] .* would not come back whole/),
    });
  },
);

test.each([Marker, Assigned])('%o, which is whole in its properties, is stored', async (Class) => {
  const cache = keyvCache(new Keyv(), { classes: { Class } });
  await cache.set('key', new Class());
  expect(await cache.get('key')).toStrictEqual(new Class());
});
