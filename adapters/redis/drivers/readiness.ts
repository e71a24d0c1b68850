import { unwatched } from '../../scheduling/steps.js';
import type { Driver } from './driver.js';

interface Wait {
  readonly ready: Promise<unknown>;
  readonly end?: () => void;
  /** Why the client, which keeps trying, has not connected yet. */
  error?: unknown;
}

const waits = new WeakMap<Driver, Wait>();

/**
 * What a command must wait for, if anything. Those that wait keep their order. In the client's own queue
 * a command could fail only because it is connecting, or be sent long after its deadline.
 */
export function readiness(driver: Driver): Promise<unknown> | undefined {
  const state = driver.state();
  const known = waits.get(driver);
  if (known) {
    // Ready before the poll has seen it: this command goes behind those that were waiting.
    if (state !== 'connecting') known.end?.();
    return known.ready;
  }
  if (state === 'ready' || state === 'closed') return undefined;
  const wait = state === 'down' ? connect(driver) : poll(driver);
  waits.set(driver, wait);
  unwatched(() => wait.ready);
  return wait.ready;
}

export function connectError(driver: Driver): unknown {
  return waits.get(driver)?.error;
}

function connect(driver: Driver): Wait {
  const note = (error: unknown): unknown => (wait.error = error);
  driver.client.on('error', note);
  const wait: Wait = {
    ready: driver
      .connect()
      // ioredis rejects with no more than that the connection is closed.
      .catch((error: unknown) => {
        throw wait.error ?? error;
      })
      .finally(() => {
        driver.client.off('error', note);
        waits.delete(driver);
      }),
  };
  return wait;
}

function poll(driver: Driver): Wait {
  let end!: () => void;
  const ready = new Promise<void>((resolve) => (end = resolve)).then(() => void waits.delete(driver));
  const look = (): void => (driver.state() === 'connecting' ? void setTimeout(look, 10).unref() : end());
  setTimeout(look, 1).unref();
  return { ready, end };
}
