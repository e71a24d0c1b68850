import fc from 'fast-check';
import { expect, test } from 'vitest';
import { memoise } from '../../src/index.js';
import { KeyMap } from '../../src/keys/key-map.js';
import { Snapshot } from '../../src/keys/tokens.js';
import { counter } from '../support/runs.js';

/* Once a function has had hits, it finds calls of the same layout by a shortcut. That must miss no difference. */

const query = (id: unknown) => ({ id, page: { size: 0, after: null }, fields: ['a', 'b'] });
const hidden = (value: unknown) => ({ value, enumerable: false });

const differences: Record<string, (id: number) => unknown[]> = {
  'an id of another type': (id) => [query(String(id))],
  'minus zero': (id) => [{ ...query(id), page: { size: -0, after: null } }],
  'undefined for null': (id) => [{ ...query(id), page: { size: 0, after: undefined } }],
  'a missing property': (id) => [{ ...query(id), page: { size: 0 } }],
  'a renamed property': (id) => [{ ...query(id), page: { size: 0, before: null } }],
  'values under each other’s names': (id) => [{ ...query(id), page: { after: 0, size: null } }],
  'one more property': (id) => [{ ...query(id), more: undefined }],
  'a symbol': (id) => [{ ...query(id), [Symbol.for('a')]: 1 }],
  'a hidden property': (id) => [Object.defineProperty(query(id), 'more', hidden(1))],
  'a property that became hidden': (id) => [Object.defineProperty(query(id), 'id', hidden(id))],
  'no prototype': (id) => [Object.assign(Object.create(null), query(id))],
  'an instance': (id) => [Object.assign(new (class Query {})(), query(id))],
  'a shorter array': (id) => [{ ...query(id), fields: ['a'] }],
  'a longer array': (id) => [{ ...query(id), fields: ['a', 'b', undefined] }],
  'an array with a property': (id) => [{ ...query(id), fields: Object.assign(['a', 'b'], { more: 1 }) }],
  'an array of a subclass': (id) => [{ ...query(id), fields: class List extends Array {}.of('a', 'b') }],
  'a record like an array': (id) => [{ ...query(id), fields: { 0: 'a', 1: 'b', length: 2 } }],
  'one more argument': (id) => [query(id), undefined],
  'no argument': () => [],
};

function warmed() {
  const next = memoise(counter());
  for (let round = 0; round < 20; round++) for (let id = 0; id < 20; id++) next(query(id));
  return next;
}

test.each(Object.entries(differences))('a function with many hits still notices %s', (_, argumentsFor) => {
  const next = warmed();
  expect(next(...argumentsFor(7))).toBe(21);
  expect(next(query(7))).toBe(8);
});

test('it takes properties in any order, and sees a change to an object that it has met', () => {
  const next = warmed();
  const reordered = { fields: ['a', 'b'], page: { after: null, size: 0 }, id: 7 };
  expect(next(reordered)).toBe(8);
  reordered.page.size = 1;
  expect(next(reordered)).toBe(21);
});

test('it names a getter that throws', () => {
  const broken = Object.defineProperty(query(7), 'id', {
    get() {
      throw new Error('closed');
    },
  });
  expect(() => warmed()(broken)).toThrow(/argument 0\.id/);
});

test('calls that repeat, in changing layouts, get the answers of a map by JSON', () => {
  const leaf = fc.constantFrom(0, 1, 2, 0.5, 'a', 'b', true, null);
  const part = fc.oneof(leaf, fc.array(leaf, { maxLength: 2 }), fc.record({ x: leaf, y: leaf }));
  const list = fc.array(fc.oneof(part, fc.record({ a: part, b: part })), { maxLength: 3 });
  const plain = (value: unknown): unknown[] => JSON.parse(JSON.stringify(value)) as unknown[];
  const property = fc.property(fc.array(list, { minLength: 20, maxLength: 60 }), (lists) => {
    const next = memoise(counter());
    const answers = new Map<string, number>();
    const calls = Array.from({ length: 8 }, () => lists).flat();
    const expected = calls.map((args) => {
      const text = JSON.stringify(args);
      if (!answers.has(text)) answers.set(text, answers.size + 1);
      return answers.get(text);
    });
    expect(calls.map((args) => next(...plain(args)))).toEqual(expected);
  });
  fc.assert(property, { seed: 1, numRuns: 100 });
});

test('a KeyMap holds what a Map by text holds, wherever its keys differ', () => {
  const tokens = fc.array(fc.constantFrom(0, 1, 'a'), { minLength: 2, maxLength: 12 });
  const step = fc.record({ index: fc.nat(39), deletes: fc.boolean() });
  const keys = fc.array(tokens, { minLength: 40, maxLength: 40 });
  const property = fc.property(keys, fc.array(step, { minLength: 100, maxLength: 200 }), (lists, steps) => {
    const keyAt = (index: number) => new Snapshot({ tokens: lists[index]!, length: lists[index]!.length });
    const map = new KeyMap<number>();
    const model = new Map<string, number>();
    for (const [value, { index, deletes }] of steps.entries()) {
      const text = String(lists[index]);
      if (deletes) map.delete(keyAt(index), model.get(text) ?? -1);
      else map.set(keyAt(index), value);
      if (deletes) model.delete(text);
      else model.set(text, value);
    }
    expect(lists.map((_, index) => map.get(keyAt(index)))).toEqual(
      lists.map((list) => model.get(String(list))),
    );
    expect(map.values()).toHaveLength(model.size);
  });
  fc.assert(property, { seed: 2, numRuns: 100 });
});
