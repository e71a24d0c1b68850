import { createRequire } from 'node:module';
import { expect, test, vi } from 'vitest';
import { kindOf } from '../../adapters/values/kinds.js';
import { cached } from '../../src/dependencies/index.js';
import { memoryCache } from '../../src/index.js';

const require = createRequire(import.meta.url);

test('the environment counts when it is reached by requiring process', () => {
  const cache = memoryCache();
  const read = () => require('node:process').env.MEMOISE_REGION;
  try {
    vi.stubEnv('MEMOISE_REGION', 'north');
    expect(cached(read, { cache })).toBe('north');
    vi.stubEnv('MEMOISE_REGION', 'south');
    expect(cached(read, { cache })).toBe('south');
  } finally {
    vi.unstubAllEnvs();
  }
});

test('a class’s own getter for its name is not called', () => {
  const counts = { calls: 0 };
  class Named {
    size = 2;
    static get name() {
      return `Named ${++counts.calls}`;
    }
  }
  const instance = new Named();
  expect(cached(() => instance.size, { cache: memoryCache() })).toBe(2);
  expect(counts.calls).toBe(0);
});

test.each([
  ['its tag', 'prototype', Symbol.toStringTag],
  ['its constructor', 'prototype', 'constructor'],
  ['a mark that drizzle uses', 'class', Symbol.for('drizzle:entityKind')],
])('finding out what kind a class is does not call its getter for %s', (_, holder, key) => {
  class Sized {
    size = 2;
  }
  const get = vi.fn(() => 'Sized');
  Object.defineProperty(holder === 'class' ? Sized : Sized.prototype, key, { get });
  expect(kindOf(new Sized()).rule).toBeUndefined();
  expect(get).not.toHaveBeenCalled();
});
