import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { after, test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { createProject } from './project.js';
import { startWorkerd } from './workerd-server.js';

/** The origin answers with the number of times that it has been asked for a path, unless that request is held. */
const counts = new Map();
const origin = createServer(({ url }, response) => {
  counts.set(url, (counts.get(url) ?? 0) + 1);
  if (!origin.emit(url, response)) response.end(String(counts.get(url)));
});
await once(origin.listen(0, '127.0.0.1'), 'listening');
const worker = await startWorkerd(createProject().folder, origin.address().port);
after(() => origin.close().closeAllConnections());

/** Holds the next request for a path, and gives its response. */
const hold = async (path) => (await once(origin, path))[0];

async function get(path, signal = AbortSignal.timeout(10_000)) {
  const response = await fetch(worker + path, { signal });
  assert.equal(response.status, 200);
  return response.text();
}

/** Resolves once the worker has made the call. */
async function begin(path, send = get) {
  const before = await get('/begun');
  const answer = send(path);
  while ((await get('/begun')) === before);
  return { answer };
}

/** Gives the function that cancels the request. workerd notices a connection that is reset, but not one that is closed. */
async function beginCancellable(path) {
  const socket = connect(new URL(worker).port, '127.0.0.1');
  await begin(path, () => socket.write(`GET ${path} HTTP/1.1\r\nHost: worker\r\n\r\n`));
  return () => once(socket.resetAndDestroy(), 'close');
}

/** Makes a request that ends while its request to the origin, for `pending`, is unanswered. */
async function abandon(path, pending) {
  const [answer, leave] = await Promise.all([{ text: get(path) }, hold('/leave'), hold(pending)]);
  leave.end();
  await answer.text;
}

test('a function can be called outside any request', async () => {
  assert.equal(await get('/ready'), 'ready');
});

for (const cache of ['memory', 'keyv']) {
  test(`${cache}: requests share one run, however long it takes`, async () => {
    const path = `/call/${cache}/shared-${cache}`;
    const run = hold(`/load/shared-${cache}`);
    const first = get(path);
    await run;
    const others = [await begin(path), await begin(path)];
    // Longer than it takes to give up the run of a request that has ended.
    await sleep(1400);
    (await run).end('one');
    assert.deepEqual(await Promise.all([first, ...others.map(({ answer }) => answer)]), [
      'one',
      'one',
      'one',
    ]);
    assert.equal(await get(path), 'one');
  });

  test(`${cache}: a run is not given up because the thread was blocked`, async () => {
    const path = `/call/${cache}/blocked-${cache}`;
    const run = hold(`/load/blocked-${cache}`);
    const first = get(path);
    await run;
    const second = await begin(path);
    await get('/block');
    const third = await begin(path);
    (await run).end('one');
    assert.deepEqual(await Promise.all([first, second.answer, third.answer]), ['one', 'one', 'one']);
  });

  test(`${cache}: a failure reaches every request that shares the run`, async () => {
    const path = `/call/${cache}/failed-${cache}`;
    const run = hold(`/load/failed-${cache}`);
    const first = get(path);
    await run;
    const second = await begin(path);
    (await run).writeHead(503).end();
    assert.deepEqual(await Promise.all([first, second.answer]), ['Error: 503', 'Error: 503']);
  });

  test(`${cache}: a waiter is answered though an earlier waiter is cancelled`, async () => {
    const path = `/call/${cache}/waiters-${cache}`;
    const run = hold(`/load/waiters-${cache}`);
    const first = get(path);
    await run;
    const cancel = await beginCancellable(path);
    const third = await begin(path);
    await cancel();
    await get('/ready');
    (await run).end('one');
    assert.deepEqual(await Promise.all([first, third.answer]), ['one', 'one']);
  });

  test(`${cache}: a waiter takes over from a request that is cancelled`, async () => {
    const path = `/call/${cache}/cancelled-${cache}`;
    const run = hold(`/load/cancelled-${cache}`);
    const cancel = await beginCancellable(path);
    await run;
    const second = await begin(path);
    await cancel();
    assert.deepEqual([await second.answer, await get(path)], ['2', '2']);
  });

  test(`${cache}: a request that ends during its run leaves the key usable`, async () => {
    const key = `ended-${cache}`;
    await abandon(`/abandonCall/${cache}/${key}`, `/load/${key}`);
    assert.deepEqual([await get(`/call/${cache}/${key}`), await get(`/call/${cache}/${key}`)], ['2', '2']);
  });

  test(`${cache}: a refresh that is lost with its request is made again`, { timeout: 10_000 }, async (t) => {
    const key = `stale-${cache}`;
    assert.equal(await get(`/call/${key}/${key}`), '1');
    const refresh = hold(`/load/${key}`);
    const leave = hold('/leave');
    // The entry is fresh for a millisecond.
    await sleep(5);
    const answer = get(`/abandonCall/${key}/${key}`);
    await refresh;
    (await leave).end();
    await answer;

    let latest = '1';
    while (latest === '1') latest = await get(`/callAndLinger/${key}/${key}`, t.signal);
    assert.ok(Number(latest) >= 3);
  });
}

test('a write that is lost with its request holds up no later call', async () => {
  await abandon('/abandonCall/remote/written', '/set');
  assert.deepEqual([await get('/call/remote/written'), await get('/call/remote/written')], ['2', '2']);
});

test('a removal that is lost with its request is made again', async () => {
  assert.equal(await get('/call/remote/dropped'), '1');
  await abandon('/abandonDrop/remote/dropped', '/delete');
  assert.deepEqual([await get('/call/remote/dropped'), await get('/call/remote/dropped')], ['2', '2']);
});

test("many runs and waiters do not use up a request's timers", async () => {
  assert.equal(await get('/many'), '22000');
});
