import Keyv from 'keyv';
import { expectTypeOf, test } from 'vitest';
import { z } from 'zod';
import {
  callWithStatus,
  describeCall,
  expireCache,
  expireTags,
  memoise,
  memoiseBatch,
  memoryCache,
  peekCache,
  type CallDescription,
  type Peeked,
  type WithStatus,
} from '../../src/index.js';

test('a batch function becomes a function of one key', () => {
  const byArray = memoiseBatch(async (ids: readonly number[], _locale?: string) =>
    ids.map((id) => (id ? 'a' : new Error()) as string | Error),
  );
  expectTypeOf(byArray).parameters.toEqualTypeOf<[number, string?]>();
  expectTypeOf(byArray).returns.toEqualTypeOf<Promise<string>>();
  const byMap = memoiseBatch((ids: string[]) => new Map(ids.map((id) => [id, { id }])), {
    cache: new Keyv(),
    tags: (row, id) => [id, row?.id ?? ''],
  });
  expectTypeOf(byMap).returns.toEqualTypeOf<Promise<{ id: string } | undefined>>();
  // @ts-expect-error It gives neither an array nor a Map.
  memoiseBatch((ids: number[]) => ids.length);
});

test('a status and a peek have the type of the value', () => {
  const direct = memoise((id: number) => String(id));
  const promised = memoise(async (id: number) => String(id));
  expectTypeOf(callWithStatus(direct, 1)).toEqualTypeOf<WithStatus<string>>();
  expectTypeOf(callWithStatus(promised, 1)).toEqualTypeOf<Promise<WithStatus<string>>>();
  expectTypeOf(peekCache(direct, 1)).toEqualTypeOf<Peeked<string> | undefined>();
  expectTypeOf(describeCall(promised, 1)).toEqualTypeOf<CallDescription>();
  // @ts-expect-error The argument is a number.
  callWithStatus(direct, '1');
});

test('the new options know the value and the arguments', () => {
  memoise(async (id: number) => String(id), {
    validate: (value, id) => value.length > id,
    cacheErrors: (error, id) => (error instanceof RangeError ? id : '1m'),
  });
  memoise(async (id: number) => String(id), { validate: z.string() });
});

test('an expiry answers as its cache does', () => {
  const direct = memoise((id: number) => String(id));
  const promised = memoise(async (id: number) => String(id));
  expectTypeOf(expireCache(direct, 1)).toEqualTypeOf<boolean>();
  expectTypeOf(expireCache(promised, 1)).toEqualTypeOf<boolean | Promise<boolean>>();
  expectTypeOf(expireTags(direct, 'a')).toEqualTypeOf<void>();
  expectTypeOf(expireTags(memoryCache(), 'a', 'b')).toEqualTypeOf<void>();
  expectTypeOf(expireTags(new Keyv(), 'a')).toEqualTypeOf<Promise<void>>();
  // @ts-expect-error The argument is a number.
  expireCache(direct, '1');
  // @ts-expect-error Each tag is an argument.
  expireTags(direct, ['a']);
});

test('a row that has a name and a message is not taken for an error', () => {
  type Comment = { id: number; name: string; message: string };
  type Logged = Comment & { stack: string; cause: string };
  class NotFound extends Error {
    status = 404;
  }
  const comments = memoiseBatch((_ids: number[]): (Comment | Logged | NotFound)[] => []);
  expectTypeOf(comments).returns.toEqualTypeOf<Promise<Comment | Logged>>();
  const byMap = memoiseBatch((_ids: number[]) => new Map<number, Comment | Error>());
  expectTypeOf(byMap).returns.toEqualTypeOf<Promise<Comment | undefined>>();
});
