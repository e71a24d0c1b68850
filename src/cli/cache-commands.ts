import type { Command } from 'commander';
import type { CacheFlags } from './cache-actions.js';

const EXAMPLES = `
Examples:
  memoise-kit cache stats ./cache-dir
  memoise-kit cache keys cache.sqlite --function user
  memoise-kit cache prune redis://localhost:6379 --max-size 512MB --max-age '7 days'
  memoise-kit cache clear redis://localhost:6379 --namespace staging`;

export function addCacheCommands(program: Command): void {
  const cache = program
    .command('cache')
    .description('inspect, prune or clear a cache')
    .addHelpText('after', EXAMPLES);
  const add = (name: 'stats' | 'keys' | 'prune' | 'clear', description: string): Command =>
    cache
      .command(name)
      .description(description)
      .argument(
        '<cache>',
        'the directory of a diskCache, the file of a sqliteCache, or the URL of a redisCache',
      )
      .option('--namespace <name>', 'the namespace, in SQLite or Redis (default: "default")')
      .option('--cluster', 'the URL is a node of a Redis Cluster')
      .option('--json', 'print JSON')
      .action(async (target: string, flags: CacheFlags) =>
        (await import('./cache-actions.js')).runCacheAction(name, target, flags),
      );

  const only = ['--function <name>', "only this function's entries, by the name that stats shows"] as const;
  add('stats', 'count entries and bytes, by function');
  add('keys', 'list the keys, one a line').option(...only);
  add('prune', 'remove what has expired, then the oldest entries until the given limits hold')
    .option('--max-size <size>', 'such as 512MB or 1GiB; a bare number is bytes')
    .option('--max-entries <count>', 'how many entries to keep')
    .option('--max-age <duration>', "such as 12h or '30 days'; a bare number is milliseconds");
  add('clear', "remove every entry, and nothing that is not the cache's").option(...only);
}
