import { expect, test } from 'vitest';
import { hasCache, invalidateTags, memoise, peekCache, refreshCache, setCaching } from '../../src/index.js';
import { backends, describeOn } from '../support/backends.js';
import { errorLog } from '../support/errors.js';
import { gate, nextTurn } from '../support/runs.js';

describeOn(backends, ({ open }) => {
  async function site(pause: () => unknown = nextTurn) {
    const cache = await open();
    const names: Record<number, string> = { 1: 'a', 2: 'b' };
    const user = memoise(async (id: number) => names[id], {
      cache,
      name: 'user',
      tags: (_, id) => `user:${id}`,
    });
    const page = memoise(
      async (id: number, _title?: string) => {
        const name = await user(id);
        await pause();
        return `<${name}>`;
      },
      { cache, name: 'page', tags: 'pages', inheritTags: true },
    );
    return { cache, names, user, page };
  }

  test.each<[string, (part: () => Promise<number>) => unknown]>([
    ['refreshCache', refreshCache],
    ['peekCache', peekCache],
    ['hasCache', hasCache],
    [
      'a call while caching is off',
      (part) => {
        setCaching(false);
        return part().finally(() => setCaching(true));
      },
    ],
  ])('a page gets the tags of a part that it reached by %s', async (_, reach) => {
    const cache = await open();
    const part = memoise(async () => 7, { cache, name: 'part', tags: (value) => `part:${value}` });
    const page = memoise(async () => void (await reach(part)), { cache, name: 'page', inheritTags: true });
    await part();
    await page();
    expect((await peekCache(page))?.tags).toEqual(['part:7']);
    await invalidateTags(part, 'part:7');
    expect(await hasCache(page)).toBe(false);
  });

  test('a page is not stored if the tags of a failed part cannot be made', async () => {
    const { codes, onError } = errorLog();
    const cache = await open();
    const missing = (): Promise<{ team: string }> => Promise.reject(new Error('404'));
    const part = memoise(missing, { cache, name: 'part', tags: (user) => user.team });
    const page = memoise(() => part().catch(() => 'none'), {
      cache,
      name: 'page',
      inheritTags: true,
      onError,
    });
    expect([await page(), await hasCache(page), codes()]).toEqual(['none', false, ['CALLBACK_FAILED']]);
  });

  test('a page gets the tags of calls that hit, joined or missed, and of no others', async () => {
    const { user, page } = await site();
    await Promise.all([page(1, 'missed'), page(1, 'joined'), page(2), user(3)]);
    await page(1, 'hit');
    await refreshCache(page, 1, 'refreshed');
    for (const title of ['missed', 'joined', 'hit', 'refreshed'])
      expect((await peekCache(page, 1, title))?.tags).toEqual(['pages', 'user:1']);
  });

  test('tags pass up through pages within pages', async () => {
    const { cache, names, page } = await site();
    const book = memoise(async () => (await Promise.all([page(1), page(2)])).join(), {
      cache,
      name: 'book',
      inheritTags: true,
    });
    await page(1);
    await book();
    names[1] = 'c';
    await invalidateTags(cache, 'user:1');
    expect([await hasCache(page, 2), await book()]).toEqual([true, '<c>,<b>']);
  });

  test('an inherited tag that is invalidated in mid-run stops the page from being stored', async () => {
    const [paused, resume] = [gate(), gate()];
    const { cache, names, page } = await site(() => (paused.open(), resume.promise));
    const early = page(1);
    await paused.promise;
    names[1] = 'c';
    await invalidateTags(cache, 'user:1');
    const late = page(1);
    resume.open();
    expect([await early, await late, await page(1)]).toEqual(['<a>', '<c>', '<c>']);
  });

  test('a page in its own memory is dropped with a call on another cache', async () => {
    const { names, user } = await site();
    const page = memoise(async () => user(1), { inheritTags: true });
    await page();
    names[1] = 'c';
    await invalidateTags(user, 'user:1');
    expect(await page()).toBe('c');
  });
});

test('a synchronous page inherits, also from a call that threw', () => {
  const price = memoise((id: number) => id, { tags: (_, id) => `price:${id}` });
  const stock = memoise(
    (): number => {
      throw new Error('down');
    },
    { tags: 'stock' },
  );
  const page = memoise(
    () => {
      try {
        return price(1) + stock();
      } catch {
        return 0;
      }
    },
    { inheritTags: true },
  );
  price(1);
  page();
  expect(peekCache(page)?.tags).toEqual(['price:1', 'stock']);
});

test('a page with too many tags is answered and reported, and not stored', () => {
  const { errors, onError } = errorLog();
  const item = memoise((id: number) => id, { tags: (id) => `item:${id}` });
  const page = memoise(() => Array.from({ length: 1001 }, (_, id) => item(id)).length, {
    inheritTags: true,
    onError,
  });
  expect([page(), hasCache(page)]).toEqual([1001, false]);
  expect(errors[0].message).toMatch(/inherit 1001 tags/);
});
