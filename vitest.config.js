import { existsSync, readdirSync } from 'node:fs';
import { defineConfig } from 'vitest/config';

const allTests = 'test/**/*.test.ts';
const systemTests = 'test/**/*.system.test.ts';

/** A folder with a package.json has heavy libraries and an `npm test` of its own. */
const packages = readdirSync(new URL('test', import.meta.url))
  .filter((name) => existsSync(new URL(`test/${name}/package.json`, import.meta.url)))
  .map((name) => `test/${name}/**`);

/**
 * Every test runs on Node 22 and 24 too, unless it is listed here. List a file only if it tries our own logic,
 * and all that it asks of Node (the inspector, loaders, files, sockets, signals, the collector, V8's own kinds
 * of value) is also asked by a file that is not listed.
 */
const sameOnEveryNode = [
  // Bookkeeping and protocols. contract-methods, in-scripts, disk-files and redis-connection try the stores.
  'test/adapters/keyv-{limits,overlaps.property,versions}.test.ts',
  'test/adapters/contract-{options,roles}.test.ts',
  'test/adapters/{contract.property,cachem-traces,disk-pruning,layered}.test.ts',
  'test/adapters/{evict-by-cost,memory-eviction.property,redis-keyspace,redis-refusals}.test.ts',
  // Those of workers on SQLite are not listed, as newer Nodes have another driver.
  'test/workers/{cluster,disk,memory-layer,sentinel,subscription}.test.ts',
  'test/examples/cluster.test.ts',
  // When to look up, run, store and remove.
  'test/memoise/{broken-store,bursts,concurrent-calls,forget,invalidation.property,max-age}.test.ts',
  'test/memoise/{options,redis-outages,short-runs,single-entries,undefined-options,workers}.test.ts',
  'test/memoise/{stale,stale-forgotten,stale-if-error,tags,tags-races}.test.ts',
  'test/memoise/{batch-late-joins,batch-shortcut.property,cached-errors,deploys,disposal}.test.ts',
  'test/memoise/{expire,inspecting,slow-runs,validate}.test.ts',
  // What is built on the engine of scripts, which test/scripts/run-* and differential try.
  'test/scripts/{analysis,compare,examples,named-files,site}.test.ts',
  'test/documents/{analysis,caching,escaping,figures,markdown,noweb,options,outputs,page,report,saved-forms,tangle}.test.ts',
  'test/documents/{like-knitr,outcomes,reading}.test.ts',
  'test/cli/{analysis,cache}.test.ts',
  // The repository itself.
  'test/docs/links.test.ts',
  'test/tools/**',
];

/** A title that says `on this Node`, `Node 22` or `Node 24` means that `npm test` itself starts the newer ones. */
const notPinnedToNode = /^(?!.*(?:on this Node|Node 2[24]))/s;

const modes = {
  test: {
    include: [allTests],
    exclude: [...packages, systemTests],
    typecheck: {
      enabled: true,
      include: ['test/**/*.test-d.ts'],
      exclude: packages,
      tsconfig: 'test/tsconfig.json',
    },
  },
  // The tests that need programs which npm cannot install: Chromium, pdflatex, Postgres and memcached.
  system: { include: [systemTests], exclude: packages },
  // See test/keyv/package.json.
  'keyv-suite': { include: ['test/keyv/*.test.ts'] },
  'newer-node': {
    include: [allTests],
    exclude: [...packages, systemTests, ...sameOnEveryNode],
    testNamePattern: notPinnedToNode,
  },
};

export default defineConfig(({ mode }) => ({
  test: {
    ...(modes[mode] ?? modes.test),
    globalSetup: 'test/support/fetch-programs.js',
    execArgv: ['--expose-gc'],
    // Most of the time goes on waiting for servers and child processes.
    maxWorkers: 3,
    testTimeout: 60_000,
    hookTimeout: 60_000,
  },
}));
