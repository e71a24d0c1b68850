import { once } from 'node:events';
import { connect, createServer } from 'node:net';

const host = '127.0.0.1';

/** A way to the Redis on `port` that counts round trips. All that is sent before an answer comes is one. */
export async function startCountingProxy(port) {
  let roundTrips = 0;
  const server = createServer({ noDelay: true }, (client) => {
    const redis = connect({ port, host, noDelay: true });
    let waiting = false;
    client.on('data', () => {
      if (!waiting) roundTrips++;
      waiting = true;
    });
    redis.on('data', () => (waiting = false));
    client.pipe(redis).pipe(client);
  });
  await once(server.listen(0, host), 'listening');
  return { url: `redis://${host}:${server.address().port}`, roundTrips: () => roundTrips };
}
