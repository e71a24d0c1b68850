import os from 'node:os';
import v8 from 'node:v8';
import { varies, type Reason } from '../reasons.js';
import type { Patches } from './patches.js';

const STABLE_IN_OS =
  'arch availableParallelism endianness hostname machine networkInterfaces platform release totalmem type userInfo version';
const STABLE_IN_PROCESS = 'constrainedMemory getegid geteuid getgid getgroups getuid';

/** `os.cpus` is here for the times and speeds that it gives. */
const CHANGING = [
  ['os', os, 'cpus freemem getPriority loadavg uptime'],
  ['process', process, 'availableMemory cpuUsage getActiveResourcesInfo memoryUsage resourceUsage uptime'],
  ['process.memoryUsage', process.memoryUsage, 'rss'],
  ['v8', v8, 'getHeapCodeStatistics getHeapSpaceStatistics getHeapStatistics'],
] as const;

const STABLE = [
  ...STABLE_IN_OS.split(' ').map((key) => [`result of os.${key}()`, os, key] as const),
  ...STABLE_IN_PROCESS.split(' ').map((key) => [`result of process.${key}()`, process, key] as const),
];

export type MachineFact = `result of ${string}`;

/** The facts about the machine that seldom change. They are asked of Node's own functions, whatever a script patches. */
export const MACHINE_FACTS: Record<MachineFact, () => unknown> = Object.fromEntries(
  STABLE.map(([fact, holder, key]) => {
    const ask = Reflect.get(holder, key) as (() => unknown) | undefined;
    const answer = (): unknown => {
      try {
        return ask?.call(holder);
      } catch (error) {
        // A user may have no entry in the system's list.
        return String(error);
      }
    };
    return [fact, answer];
  }),
);

interface Listener {
  intercept(note: () => void, call: () => unknown): unknown;
  fact(fact: MachineFact): void;
  effect(what: Reason): void;
}

export function watchMachine(patches: Patches, listener: Listener): void {
  for (const [fact, holder, key] of STABLE)
    patches.wrap(holder, key, (_, call) => listener.intercept(() => listener.fact(fact), call));
  const changes = (name: string) => (): void => listener.effect(varies(name));
  for (const [label, holder, keys] of CHANGING)
    for (const key of keys.split(' '))
      patches.wrap(holder, key, (_, call) => listener.intercept(changes(`${label}.${key}`), call));
  for (const key of ['pid', 'ppid'])
    patches.onRead(process, key, () => listener.intercept(changes(`process.${key}`), () => undefined));
}
