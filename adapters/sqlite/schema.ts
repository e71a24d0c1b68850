import { MOST_VERSIONS } from '../contract/backend.js';
import { LEASE_GRACE } from '../leases/shared-leases.js';

/*
 * The connection may be the user's, on which a transaction of ours would take in their statements
 * too. So every change is one statement, and triggers do the rest atomically.
 */

export const ENTRIES = 'memoise_v1_entries';
export const BODIES = 'memoise_v1_bodies';
export const TAGS = 'memoise_v1_tags';
const TOTALS = 'memoise_v1_totals';
export const LEASES = 'memoise_v1_leases';
const INVALIDATIONS = 'memoise_v1_invalidations';
export const VERSIONS = 'memoise_v1_versions';

/** The most rows that one statement changes for one reason, so that it never holds the lock for long. */
export const BATCH = 500;

/** The stored format. Bodies stand apart, so that recording a use does not rewrite a large value. */
const STORED = [
  `CREATE TABLE IF NOT EXISTS ${ENTRIES} (
    ns TEXT NOT NULL, key TEXT NOT NULL, body INTEGER NOT NULL, bytes INTEGER NOT NULL,
    written INTEGER NOT NULL, expires INTEGER, used INTEGER NOT NULL,
    PRIMARY KEY (ns, key)) WITHOUT ROWID`,
  `CREATE INDEX IF NOT EXISTS ${ENTRIES}_used ON ${ENTRIES} (ns, used)`,
  `CREATE INDEX IF NOT EXISTS ${ENTRIES}_expires ON ${ENTRIES} (ns, expires) WHERE expires IS NOT NULL`,
  `CREATE TABLE IF NOT EXISTS ${BODIES} (id INTEGER PRIMARY KEY, text TEXT NOT NULL)`,
  `CREATE TABLE IF NOT EXISTS ${TAGS} (
    ns TEXT NOT NULL, key TEXT NOT NULL, tag TEXT NOT NULL, PRIMARY KEY (ns, key, tag)) WITHOUT ROWID`,
  `CREATE INDEX IF NOT EXISTS ${TAGS}_tag ON ${TAGS} (ns, tag)`,
  `CREATE TABLE IF NOT EXISTS ${TOTALS} (ns TEXT PRIMARY KEY, entries INTEGER NOT NULL, bytes INTEGER NOT NULL) WITHOUT ROWID`,
  `CREATE TABLE IF NOT EXISTS ${LEASES} (
    ns TEXT NOT NULL, key TEXT NOT NULL, token TEXT NOT NULL, until INTEGER NOT NULL, voided TEXT NOT NULL,
    PRIMARY KEY (ns, key)) WITHOUT ROWID`,
  `CREATE TABLE IF NOT EXISTS ${INVALIDATIONS} (
    ns TEXT NOT NULL, tag TEXT NOT NULL, serial INTEGER NOT NULL, PRIMARY KEY (ns, tag)) WITHOUT ROWID`,
  `CREATE INDEX IF NOT EXISTS ${INVALIDATIONS}_serial ON ${INVALIDATIONS} (ns, serial)`,
  `CREATE TABLE IF NOT EXISTS ${VERSIONS} (
    ns TEXT NOT NULL, prefix TEXT NOT NULL, version TEXT NOT NULL, serial INTEGER NOT NULL,
    PRIMARY KEY (ns, prefix, version)) WITHOUT ROWID`,
  `CREATE TRIGGER IF NOT EXISTS ${ENTRIES}_added AFTER INSERT ON ${ENTRIES} BEGIN
    INSERT INTO ${TOTALS} VALUES (NEW.ns, 1, NEW.bytes)
      ON CONFLICT (ns) DO UPDATE SET entries = entries + 1, bytes = bytes + NEW.bytes;
  END`,
  `CREATE TRIGGER IF NOT EXISTS ${ENTRIES}_removed AFTER DELETE ON ${ENTRIES} BEGIN
    DELETE FROM ${BODIES} WHERE id = OLD.body;
    DELETE FROM ${TAGS} WHERE ns = OLD.ns AND key = OLD.key;
    UPDATE ${TOTALS} SET entries = entries - 1, bytes = bytes - OLD.bytes WHERE ns = OLD.ns;
    DELETE FROM ${TOTALS} WHERE ns = OLD.ns AND entries = 0;
  END`,
];

/*
 * While runs are under way, each invalidated tag is noted with a serial number. A lease's `voided` is a
 * JSON array that starts with the latest such number when it was taken. Workers on an earlier release know
 * no numbers: they add the tags that they invalidate to every lease's array, and look only there. So we
 * look in both places, and add tags to the arrays of their leases.
 */

/** A tagged result is not stored if more tags than this were invalidated during its run. */
const MOST_INVALIDATIONS = 100_000;
/** The same bound for a lease without a number, whose array is rewritten each time. */
const MOST_LISTED_TAGS = 1000;

const LATEST = `coalesce((SELECT max(serial) FROM ${INVALIDATIONS} WHERE ns = NEW.ns), 0)`;
const UNNUMBERED = `voided NOT GLOB '[[][0-9]*'`;
const ANY_LEASE = `EXISTS (SELECT 1 FROM ${LEASES} WHERE ns = NEW.ns)`;
const OWN_LEASE = 'ns = NEW.ns AND key = NEW.key AND token = NEW.token';

/** One of the row's tags has been invalidated since the lease was taken. */
const VOIDED = `(NEW.tags <> '[]' AND EXISTS (
  SELECT 1 FROM json_each(voided) listed WHERE CASE listed.type
    WHEN 'integer' THEN listed.value < ${LATEST} - ${MOST_INVALIDATIONS} OR EXISTS (
      SELECT 1 FROM json_each(NEW.tags) own CROSS JOIN ${INVALIDATIONS} noted
        WHERE noted.ns = NEW.ns AND noted.tag = own.value AND noted.serial > listed.value)
    ELSE listed.value IN (SELECT value FROM json_each(NEW.tags)) END))`;

/** A view whose trigger is run by inserting a row. It is temporary, so it is no part of the format. */
function procedure(name: string, parameters: string, body: string): string[] {
  const nulls = parameters.replace(/\w+/g, 'NULL');
  return [
    `CREATE TEMP VIEW IF NOT EXISTS ${name} (${parameters}) AS SELECT ${nulls}`,
    `CREATE TEMP TRIGGER IF NOT EXISTS ${name}_run INSTEAD OF INSERT ON ${name} BEGIN ${body} END`,
  ];
}

/* An earlier release may share the connection, so a procedure that changes takes a new name. */
export const ACQUIRE = 'memoise_v1_acquire';
export const SETTLE = 'memoise_v1_settle';
export const PUT = 'memoise_v1_put_2';
const EVICT = 'memoise_v1_evict';
export const DROP = 'memoise_v1_drop_2';
export const VOID = 'memoise_v1_void';
export const EVICTED = 'memoise_v1_evicted';

const OF_FUNCTION = 'ns = NEW.ns AND prefix = NEW.prefix';

/** Takes the lease if it is free, and makes the version, if there is one, its function's latest. */
const ACQUIRE_BODY = `
  INSERT INTO ${LEASES} VALUES (NEW.ns, NEW.key, NEW.token, NEW.until, '[' || ${LATEST} || ']')
    ON CONFLICT (ns, key) DO UPDATE SET token = excluded.token, until = excluded.until, voided = excluded.voided
    WHERE NEW.force OR until <= NEW.now OR ${VOIDED};
  INSERT INTO ${VERSIONS}
    SELECT NEW.ns, NEW.prefix, NEW.version, coalesce((SELECT max(serial) FROM ${VERSIONS} WHERE ${OF_FUNCTION}), 0) + 1
    WHERE NEW.version IS NOT NULL
    ON CONFLICT (ns, prefix, version) DO UPDATE SET serial = excluded.serial WHERE serial < excluded.serial - 1;
  DELETE FROM ${VERSIONS} WHERE NEW.version IS NOT NULL AND ${OF_FUNCTION} AND serial <= (
    SELECT serial FROM ${VERSIONS} WHERE ${OF_FUNCTION} ORDER BY serial DESC LIMIT 1 OFFSET ${MOST_VERSIONS});`;

/** Renews the lease, or with a null `until` ends it. Returns the row only if the lease held. */
const SETTLE_BODY = `
  DELETE FROM ${LEASES} WHERE NEW.until IS NULL AND ${OWN_LEASE} AND ${VOIDED};
  SELECT RAISE(IGNORE) WHERE NOT EXISTS (SELECT 1 FROM ${LEASES} WHERE ${OWN_LEASE} AND NOT ${VOIDED});
  UPDATE ${LEASES} SET until = NEW.until WHERE NEW.until IS NOT NULL AND ${OWN_LEASE};
  DELETE FROM ${LEASES} WHERE NEW.until IS NULL AND ${OWN_LEASE};`;

/**
 * With a token, only ends that lease unless it holds. Then replaces the key's entry (a null text only
 * removes it, a null key nothing). A row with `now` also applies the limits. Eviction is slow even to set up, so it runs only if
 * there is cause.
 */
const PUT_BODY = `
  DELETE FROM ${LEASES} WHERE NEW.tags <> '[]' AND ${OWN_LEASE} AND ${VOIDED};
  SELECT RAISE(IGNORE) WHERE NEW.token IS NOT NULL AND NOT EXISTS (SELECT 1 FROM ${LEASES} WHERE ${OWN_LEASE});
  DELETE FROM ${LEASES} WHERE ns = NEW.ns AND key = NEW.key;
  DELETE FROM ${ENTRIES} WHERE ns = NEW.ns AND key = NEW.key;
  INSERT INTO ${BODIES} (text) SELECT NEW.text WHERE NEW.text IS NOT NULL;
  INSERT INTO ${ENTRIES} SELECT NEW.ns, NEW.key, last_insert_rowid(), NEW.bytes, NEW.written, NEW.expires,
    coalesce((SELECT max(used) FROM ${ENTRIES} WHERE ns = NEW.ns), 0) + 1 WHERE NEW.text IS NOT NULL;
  INSERT OR IGNORE INTO ${TAGS} SELECT NEW.ns, NEW.key, value FROM json_each(NEW.tags)
    WHERE NEW.text IS NOT NULL AND NEW.tags <> '[]';
  DELETE FROM ${EVICTED} WHERE NEW.now IS NOT NULL;
  INSERT INTO ${EVICT} SELECT ns, NEW.now, NEW.max_entries, NEW.max_size FROM ${TOTALS}
    WHERE NEW.now IS NOT NULL AND ns = NEW.ns AND (entries > NEW.max_entries OR bytes > NEW.max_size
      OR EXISTS (SELECT 1 FROM ${ENTRIES} WHERE ns = NEW.ns AND expires <= NEW.now));`;

/**
 * Applies the limits, leaving what it evicted in a table. The walk starts from the totals less what has
 * expired, and takes the oldest live entry for as long as a limit is broken.
 */
const EVICT_BODY = `
  INSERT INTO ${EVICTED} SELECT key, bytes, 'maxAge' FROM ${ENTRIES}
    WHERE ns = NEW.ns AND expires <= NEW.now LIMIT ${BATCH};
  INSERT INTO ${EVICTED} SELECT key, 0, cause FROM (
    WITH RECURSIVE walk (key, used, cause, entries, bytes) AS (
      SELECT NULL, 0, NULL, totals.entries - gone.entries, totals.bytes - gone.bytes
        FROM ${TOTALS} totals, (SELECT count(*) entries, total(bytes) bytes FROM ${EVICTED}) gone
        WHERE ns = NEW.ns AND gone.entries < ${BATCH}
      UNION ALL
      SELECT oldest.key, oldest.used, iif(walk.entries > NEW.max_entries, 'maxEntries', 'maxSize'),
          walk.entries - 1, walk.bytes - oldest.bytes
        FROM walk, ${ENTRIES} oldest
        WHERE (walk.entries > NEW.max_entries OR walk.bytes > NEW.max_size) AND oldest.ns = NEW.ns AND oldest.key = (
          SELECT key FROM ${ENTRIES} INDEXED BY ${ENTRIES}_used
            WHERE ns = NEW.ns AND used > walk.used AND (expires IS NULL OR expires > NEW.now) ORDER BY used LIMIT 1)
      LIMIT ${BATCH + 1})
    SELECT key, cause FROM walk WHERE key IS NOT NULL);
  DELETE FROM ${ENTRIES} WHERE ns = NEW.ns AND key IN (SELECT key FROM ${EVICTED});`;

/** Stops the runs under way from being stored with one of `tags`. */
const VOID_BODY = `
  UPDATE ${LEASES} SET voided = (
    SELECT json_group_array(value) FROM (SELECT value FROM json_each(voided) UNION SELECT value FROM json_each(NEW.tags)))
    WHERE NEW.tags <> '[]' AND ns = NEW.ns AND ${UNNUMBERED};
  INSERT OR REPLACE INTO ${INVALIDATIONS} SELECT NEW.ns, value, ${LATEST} + 1 + key FROM json_each(NEW.tags) WHERE ${ANY_LEASE};`;

/**
 * Removes a batch of the entries with one of `tags`, or with a key from `low` to `high`, and stops the runs behind
 * them. Without a range it also deletes the leases of workers that died, and invalidations that no run needs.
 */
const DROP_BODY = `
  DELETE FROM ${LEASES} WHERE ns = NEW.ns AND key BETWEEN NEW.low AND NEW.high;
  DELETE FROM ${LEASES} WHERE NEW.low IS NULL AND ns = NEW.ns AND (
    until < NEW.now - ${LEASE_GRACE} OR ${UNNUMBERED} AND json_array_length(voided) > ${MOST_LISTED_TAGS});
  ${VOID_BODY}
  DELETE FROM ${INVALIDATIONS} WHERE ns = NEW.ns AND serial <= iif(${ANY_LEASE}, ${LATEST} - ${MOST_INVALIDATIONS},
    (SELECT min(serial) FROM ${INVALIDATIONS} WHERE ns = NEW.ns) + ${10 * BATCH});
  DELETE FROM ${EVICTED};
  INSERT INTO ${EVICTED} SELECT key, 0, iif(expires <= NEW.now, 'maxAge', NULL) FROM ${ENTRIES}
    WHERE ns = NEW.ns AND key BETWEEN NEW.low AND NEW.high LIMIT ${BATCH};
  INSERT INTO ${EVICTED} SELECT key, 0, NULL FROM ${TAGS} INDEXED BY ${TAGS}_tag
    WHERE ns = NEW.ns AND tag IN (SELECT value FROM json_each(NEW.tags)) LIMIT ${BATCH};
  DELETE FROM ${VERSIONS} WHERE typeof(NEW.high) = 'blob' AND ns = NEW.ns AND (SELECT count(*) FROM ${EVICTED}) < ${BATCH};
  DELETE FROM ${ENTRIES} WHERE ns = NEW.ns AND key IN (SELECT key FROM ${EVICTED});`;

export const SET_UP = [
  ...STORED,
  `CREATE TEMP TABLE IF NOT EXISTS ${EVICTED} (key, bytes, cause)`,
  ...procedure(ACQUIRE, 'ns, key, token, until, force, now, tags, prefix, version', ACQUIRE_BODY),
  ...procedure(SETTLE, 'ns, key, token, until, tags', SETTLE_BODY),
  ...procedure(EVICT, 'ns, now, max_entries, max_size', EVICT_BODY),
  ...procedure(
    PUT,
    'ns, key, token, text, bytes, written, expires, tags, now, max_entries, max_size',
    PUT_BODY,
  ),
  ...procedure(VOID, 'ns, tags', VOID_BODY),
  ...procedure(DROP, 'ns, low, high, tags, now', DROP_BODY),
];
