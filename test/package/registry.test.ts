import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import '../../src/memoise/registry.js';

test('the registry is shared under the version in package.json, so that other releases keep their own', () => {
  const { version } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'));
  expect(Object.getOwnPropertySymbols(globalThis)).toContain(Symbol.for(`memoise-kit@${version} registry`));
});
