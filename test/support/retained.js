import { execFile } from 'node:child_process';
import { promisify } from 'node:util';

/**
 * What a memory cache of 5 MB keeps alive after 1,000 misses, in a process of its own. `argument` and `result`
 * are code, in which `n` counts the calls and `long(n)` is a text of 200 kB.
 */
export async function retainedMegabytes({
  setUp = '',
  argument = 'n',
  result = 'n',
  options = '',
  limits = '',
  cwd,
}) {
  const program = `
    import { memoise, memoryCache } from 'memoise-kit';
    ${setUp}
    const long = (n) => Buffer.alloc(200_000, n + ' ').toString('latin1');
    async function used() {
      for (let round = 0; round < 3; round++) await new Promise((resolve) => setTimeout(resolve, 20, gc()));
      const { heapUsed, arrayBuffers } = process.memoryUsage();
      return heapUsed + arrayBuffers;
    }
    let n = 0;
    const f = memoise(() => (${result}), { cache: memoryCache({ maxSize: '5MB', ${limits} }), ${options} });
    const before = await used();
    for (; n < 1000; n++) f(${argument});
    console.log(((await used()) - before) / 1e6, typeof f);`;
  const flags = ['--expose-gc', '--input-type=module', '-e', program];
  const { stdout } = await promisify(execFile)(process.execPath, flags, { cwd });
  return parseFloat(stdout);
}
