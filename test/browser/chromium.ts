import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';

const PATIENCE = 60_000;

const page = `<!doctype html><meta charset="utf-8"><script type="module">
  const outcome = await import('/bundle.js')
    .then((bundle) => bundle.observe())
    .then((value) => ({ value }), (error) => ({ error: String(error.stack ?? error) }));
  await fetch('/outcome', { method: 'POST', body: JSON.stringify(outcome) });
</script>`;

const flags = [
  '--headless',
  // Its sandbox refuses to start as root, which CI is. It loads no page but ours.
  '--no-sandbox',
  '--disable-gpu',
  '--disable-dev-shm-usage',
  '--disable-background-networking',
  '--disable-component-update',
  '--no-first-run',
  '--no-proxy-server',
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
];

/** Loads the module in Chromium from a loopback page, and gives what its `observe()` resolves to. */
export async function observeInChromium(bundle: string): Promise<any> {
  if (spawnSync('chromium', ['--version']).error) {
    throw new Error('This test needs Chromium. On Debian: apt-get update && apt-get install chromium');
  }

  const server = createServer(async (request, response) => {
    if (request.url === '/outcome') server.emit('outcome', JSON.parse(await text(request)));
    const isBundle = request.url === '/bundle.js';
    response.setHeader('content-type', `text/${isBundle ? 'javascript' : 'html'}; charset=utf-8`);
    response.end(isBundle ? bundle : page);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');

  const profile = mkdtempSync(join(tmpdir(), 'memoise-kit-chromium-'));
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
  const browser = spawn('chromium', [...flags, `--user-data-dir=${profile}`, url], {
    stdio: ['ignore', 'ignore', 'pipe'],
    timeout: PATIENCE,
  });
  let log = '';
  browser.stderr.on('data', (chunk) => (log += chunk));
  // Not 'exit': its child processes write to the profile until they too have let go of the pipe.
  const ended = once(browser, 'close');

  try {
    const [outcome] = await Promise.race([
      once(server, 'outcome'),
      ended.then(() => [{ error: `Chromium ended before the page answered:\n${log}` }]),
    ]);
    // Vitest would take the page's stack frames for files, and fail to read them.
    if ('error' in outcome) throw new Error(outcome.error.replace(/^ +at /gm, '  in '));
    return outcome.value;
  } finally {
    browser.kill();
    await ended;
    server.close().closeAllConnections();
    await rm(profile, { recursive: true, force: true, maxRetries: 10 });
  }
}
