import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { gzipSync } from 'node:zlib';
import { describe, expect, it, onTestFinished } from 'vitest';
import { nodeBinary } from '../support/node-versions.js';
import { bench } from './differential-bench.js';

/** Answers with the number of requests so far. `/held` answers in part, and ends later. */
async function serve() {
  let requests = 0;
  const server = createServer(({ url }, response) => {
    const body = `[${++requests}]`;
    if (url === '/zipped') response.setHeader('content-encoding', 'gzip').end(gzipSync(body));
    else if (url === '/chunked') response.write(' '.repeat(200_000), () => response.end(body));
    else if (url === '/held') response.write(' ', () => setTimeout(() => response.end(), 150));
    else if (url === '/slow') setTimeout(() => response.end(), 150);
    else response.end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/`, requests: () => requests };
}

const given = { node: process.execPath };

describe('a download', () => {
  const DOWNLOADS = {
    'in one statement': `const rows = await (await fetch(url)).json();`,
    'that is compressed': `const rows = await (await fetch(url + 'zipped')).json();`,
    'that comes in chunks': `const rows = JSON.parse(await (await fetch(url + 'chunked')).text());`,
    'through then': `const rows = await fetch(url).then((response) => response.json());`,
    'whose body is left unread': `const rows = [+(await fetch(url)).ok];`,
    'in a helper': `const get = async () => (await fetch(url)).json();\nconst rows = await get();`,
    'with node:http': `import { get } from 'node:http';\nimport { json } from 'node:stream/consumers';
      const rows = await json(await new Promise((done) => get(url, done)));`,
  };

  async function expectOnce(code: string, node: string) {
    const { url, requests } = await serve();
    const { cached } = bench({
      's.mjs': `const url = '${url}';\n${code}\nconst later = await rows[0];\nconsole.log(later);`,
    });
    const cold = await cached({ node });
    const warm = await cached({ node });
    expect([cold.stdout, warm.stdout, requests()], cold.log).toEqual(['1\n', '1\n', 1]);
    expect(warm.loaded, cold.log + warm.log).toHaveLength(3);
  }

  describe('on this Node', () => {
    it.each(Object.entries(DOWNLOADS))('%s is made once', (_, code) => expectOnce(code, process.execPath));
  });

  describe.each([22, 24] as const)('on Node %i', (major) => {
    it.each(Object.entries(DOWNLOADS))('%s is made once', (_, code) => expectOnce(code, nodeBinary(major)));
  });
});

describe('a statement that awaits a transfer still gives the output of', () => {
  const TRANSFER = {
    download: 'await (await fetch(url)).text();',
    stream: `for await (const _ of fs.createReadStream('small'));`,
  };

  it.each<[string, keyof typeof TRANSFER, string]>([
    ['a then', 'download', 'Promise.resolve().then().then().then().then(late);'],
    ['an async function', 'stream', '(async () => { await 0; await 0; await 0; late(); })();'],
    ['another download', 'download', `fetch(url + 'slow').then(late); await (await fetch(url)).text();`],
    ['a body that is being read', 'download', `(await fetch(url + 'held')).text().then(late);`],
    [
      'a body that is being piped',
      'download',
      `(await fetch(url + 'held')).body.pipeTo(new WritableStream({ close: late }));
       await (await fetch(url)).text();`,
    ],
    ["a module's immediate", 'download', 'soon();'],
    ['a promised immediate', 'download', 'immediate().then(late);'],
    ['a read with a callback', 'stream', `fs.readFile('small', late);`],
    ['another stream', 'stream', `fs.createReadStream('small').on('end', late).resume();`],
    [
      'a listener for the closing of a stream',
      'stream',
      `await once(fs.createReadStream('small').on('close', late).resume(), 'end');`,
    ],
  ])('%s that it did not await', async (_, transfer, code) => {
    const { url } = await serve();
    const { agree } = bench({
      small: 'text',
      'late.mjs': `export const late = () => console.log('late');
        export const soon = () => setImmediate(() => late());`,
      's.mjs': `import { once } from 'node:events';
        import fs from 'node:fs';
        import { setImmediate as immediate } from 'node:timers/promises';
        import { late, soon } from './late.mjs';
        const url = '${url}';
        async function work() { ${TRANSFER[transfer]} ${code} return 1; }
        const done = await work();`,
    });
    expect((await agree(given)).stdout).toBe('late\n');
    await agree(given);
  });

  it('a request on a connection that an earlier statement opened', async () => {
    const { url } = await serve();
    const { agree } = bench({
      's.mjs': `import { get } from 'node:http';
        import { text } from 'node:stream/consumers';
        import { setTimeout as sleep } from 'node:timers/promises';
        await text(await new Promise((done) => get('${url}', done)));
        await sleep(10);
        const done = await (get('${url}slow', (response) => console.log(response.resume().statusCode)), sleep(10, 1));`,
    });
    expect((await agree(given)).stdout).toBe('200\n');
    await agree(given);
  });
});
