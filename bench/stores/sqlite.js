/** object-hash and @keyv/sqlite come from the main install, so that sqlite3 is not compiled twice. */
async function byHand(fn, path, pragmas) {
  const { default: hash } = await import('object-hash');
  const { default: KeyvSqlite } = await import('@keyv/sqlite');
  const { Keyv } = await import('keyv');
  const store = new KeyvSqlite(`sqlite://${path}`);
  for (const pragma of pragmas) await store.query(`PRAGMA ${pragma}`);
  const keyv = new Keyv({ store, throwOnErrors: true });
  return async (query) => {
    const key = hash(query);
    let value = await keyv.get(key);
    if (value === undefined) await keyv.set(key, (value = await fn(query)));
    return value;
  };
}

/** Each memoises `fn`, which takes one object, in the SQLite file at `path`. */
export const sqliteEntrants = {
  async 'memoise-kit'(fn, path) {
    const { memoise } = await import('../../dist/src/index.js');
    const { sqliteCache } = await import('../../dist/adapters/sqlite/index.js');
    return memoise(fn, { cache: sqliteCache(path), name: 'report' });
  },
  'Keyv by hand': (fn, path) => byHand(fn, path, []),
  // @keyv/sqlite has no option for these, but they are the settings that we use.
  'Keyv by hand, WAL': (fn, path) => byHand(fn, path, ['journal_mode = WAL', 'synchronous = NORMAL']),
};
