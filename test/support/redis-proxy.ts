import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { onTestFinished } from 'vitest';

/** A way to a Redis on loopback on which subscribers can be left connected but deaf. */
export async function startProxy(port: number) {
  const sockets = new Set<Socket>();
  let silent = false;
  let heldBack: (() => void)[] = [];
  const server = createServer({ noDelay: true }, (client) => {
    const redis = connect({ port, host: '127.0.0.1', noDelay: true });
    let subscriber = false;
    client.on('data', (data) => {
      subscriber ||= /\r\nsubscribe\r\n/i.test(data.toString());
      redis.write(data);
    });
    redis.on('data', (data) => {
      if (subscriber && silent) heldBack.push(() => client.write(data));
      else client.write(data);
    });
    for (const socket of [client, redis]) {
      sockets.add(socket);
      socket.on('error', () => undefined).on('close', () => [client, redis].forEach((end) => end.destroy()));
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return {
    url: `redis://127.0.0.1:${(server.address() as AddressInfo).port}`,
    silenceSubscribers: () => void (silent = true),
    /** Delivers what was held back, as TCP would. */
    resume() {
      silent = false;
      for (const deliver of heldBack) deliver();
      heldBack = [];
    },
  };
}
