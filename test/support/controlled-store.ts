import Keyv from 'keyv';
import { gate } from './runs.js';

type Operation = 'get' | 'set' | 'delete';

/** A Keyv whose backend the test can look into, hold up or break. It cannot list its keys. */
export function controlledStore() {
  const control = {
    data: new Map<string, string>(),
    operations: [] as Operation[],
    /** Runs ahead of each operation, which waits for it and fails with it. */
    before: undefined as ((operation: Operation) => unknown) | undefined,
    /** Runs once an operation has taken effect, ahead of its answer. */
    after: undefined as ((operation: Operation) => unknown) | undefined,
    /** Holds up every operation of one kind until `release` is called. */
    hold(held: Operation, when: 'before' | 'after' = 'before') {
      const reached = gate();
      const released = gate();
      control[when] = (operation) => {
        if (operation !== held) return undefined;
        reached.open();
        return released.promise;
      };
      return { reached: reached.promise, release: released.open };
    },
  };

  async function perform<T>(operation: Operation, action: () => T): Promise<T> {
    control.operations.push(operation);
    await control.before?.(operation);
    const answer = action();
    await control.after?.(operation);
    return answer;
  }

  const store = {
    get: (key: string) => perform('get', () => control.data.get(key)),
    set: (key: string, value: string) => perform('set', () => void control.data.set(key, value)),
    delete: (key: string) => perform('delete', () => control.data.delete(key)),
    clear: () => Promise.reject(new Error('clear() would remove other people’s entries')),
  };
  return Object.assign(control, { keyv: new Keyv({ store }) });
}
