import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { canonicalText } from '../../src/keys/tokens.js';
import { inAnotherProcess } from '../support/another-process.js';
import { nodeBinary } from '../support/node-versions.js';

// A change to any of these keys silently empties every user's store when they upgrade.
const vectors: unknown = JSON.parse(
  readFileSync(new URL('../fixtures/key-vectors.json', import.meta.url), 'utf8'),
);

const printKeys = `
  import Keyv from 'keyv';
  import { memoise } from 'memoise-kit';
  import { values } from './test/fixtures/pinned-values.js';

  async function keyOf(options, ...args) {
    const store = new Map();
    await memoise(function one() { return 1; }, { cache: new Keyv({ store }), ...options })(...args);
    return [...store.keys()].find((key) => /[0-9a-f]{64}$/.test(key));
  }
  const keys = {
    unnamed: await keyOf({}),
    versionFromSource: await keyOf({ name: 'a name: *' }),
    severalArguments: await keyOf({ name: 'f', version: '1' }, 1, 'a', undefined),
  };
  for (const [name, value] of Object.entries(values)) keys[name] = await keyOf({ name: 'f', version: '1' }, value);
  report(keys);
`;

test('store keys equal the fixed vectors', async () => {
  expect(await inAnotherProcess(printKeys)).toEqual(vectors);
});

test.each([
  { LC_ALL: 'tr_TR.UTF-8', TZ: 'Europe/Istanbul' },
  { LC_ALL: 'sv_SE.UTF-8', TZ: 'Pacific/Chatham' },
])('store keys are the same under $LC_ALL in $TZ', async (env) => {
  expect(await inAnotherProcess(printKeys, { env })).toEqual(vectors);
});

test.each([22, 24] as const)('store keys are the same on Node %d', async (major) => {
  expect(await inAnotherProcess(printKeys, { node: nodeBinary(major) })).toEqual(vectors);
});

test('a string is written as JSON writes it, whatever its characters', () => {
  const texts = Array.from({ length: 2 ** 16 }, (_, unit) => `a${String.fromCharCode(unit)}`);
  texts.push('', '😀', 'a'.repeat(100));
  const written = (text: string) => canonicalText({ tokens: [text], length: 1 });
  expect(texts.filter((text) => written(text) !== `,${JSON.stringify(text)}`)).toEqual([]);
});
