import { isReadable } from 'node:stream';
import type { Listener } from './listener.js';
import type { Patches } from './patches.js';

const BODY_READERS = ['arrayBuffer', 'blob', 'bytes', 'formData', 'json', 'text'];

/** Node takes long to load `Response`, so it is left alone until the current run fetches something. */
let watchBodies: (() => void) | undefined;

export function watchDownloads(patches: Patches, listener: Listener): void {
  const follow = (_: unknown, call: () => unknown): unknown => {
    if (!listener.streams()) return call();
    watchBodies?.();
    const promise = call() as Promise<unknown>;
    listener.transfer(promise);
    return promise;
  };
  watchBodies = () => {
    watchBodies = undefined;
    for (const name of BODY_READERS) patches.wrap(Response.prototype, name, follow);
    patches.onRead(Response.prototype, 'body', (body) => {
      if (body instanceof ReadableStream)
        listener.transfer(() => body.locked && isReadable(body as never) === true);
    });
  };
  patches.wrap(globalThis, 'fetch', follow);
}
