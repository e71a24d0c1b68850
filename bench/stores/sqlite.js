/** object-hash and @keyv/sqlite come from the main install, so that sqlite3 is not compiled twice. */
async function byHand(fn, path, pragmas, ttl) {
  const { default: hash } = await import('object-hash');
  const { default: KeyvSqlite } = await import('@keyv/sqlite');
  const { Keyv } = await import('keyv');
  const store = new KeyvSqlite(`sqlite://${path}`);
  for (const pragma of pragmas) await store.query(`PRAGMA ${pragma}`);
  const keyv = new Keyv({ store, throwOnErrors: true, ttl });
  return async (query) => {
    const key = hash(query);
    let value = await keyv.get(key);
    if (value === undefined) await keyv.set(key, (value = await fn(query)));
    return value;
  };
}

async function ours(fn, path, limits, maxAge) {
  const { memoise } = await import('../../dist/src/index.js');
  const { sqliteCache } = await import('../../dist/adapters/sqlite/index.js');
  return memoise(fn, { cache: sqliteCache(path, limits), name: 'report', maxAge });
}

// @keyv/sqlite has no option for these, but they are the settings that we use.
const wal = ['journal_mode = WAL', 'synchronous = NORMAL'];

/** Each memoises `fn`, which takes one object, in the SQLite file at `path`. */
export const sqliteEntrants = {
  'memoise-kit': (fn, path) => ours(fn, path),
  'Keyv by hand': (fn, path) => byHand(fn, path, []),
  'Keyv by hand, WAL': (fn, path) => byHand(fn, path, wal),
};

/** The same with limits on. From Node 22.13, the first two differ in their driver. */
export const limitedSqliteEntrants = {
  'memoise-kit': (fn, path) => ours(fn, path, { maxSize: '1GB' }, '10m'),
  async 'memoise-kit, sqlite3'(fn, path) {
    await import('@keyv/sqlite');
    return ours(fn, path, { maxSize: '1GB' }, '10m');
  },
  'Keyv by hand, WAL': (fn, path) => byHand(fn, path, wal, 600_000),
};
