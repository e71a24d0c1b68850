// One HTTP server of the load test. The origin is its parent process.
import { createServer } from 'node:http';
import { caches } from './caches.js';
import { itemFor } from './work.js';

const [library, url] = process.argv.slice(2);
const asked = new Map();
let serial = 0;

process.on('message', ([number, version]) => {
  asked.get(number)(version);
  asked.delete(number);
});
process.on('disconnect', () => process.exit());

async function load(id) {
  const version = await new Promise((resolve) => {
    asked.set(++serial, resolve);
    process.send([serial, id]);
  });
  return itemFor(id, version);
}

const { get, invalidate } = await caches[library].open(load, url);

const server = createServer(async (request, response) => {
  const number = Number(request.url.slice(1));
  try {
    const item = request.method === 'GET' ? await get(number) : void (await invalidate(number));
    response.end(item && JSON.stringify(item));
  } catch (error) {
    response.writeHead(503).end(String(error));
  }
});
// An idle connection that is closed just as a client uses it again would count as a failed request.
server.keepAliveTimeout = 0;
server.listen(0, '127.0.0.1', () => process.send({ port: server.address().port }));
