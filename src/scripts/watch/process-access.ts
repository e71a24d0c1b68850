import childProcess from 'node:child_process';
import nodeConsole from 'node:console';
import os from 'node:os';
import stream from 'node:stream';
import { because, type Reason } from '../reasons.js';
import type { Listener } from './listener.js';
import { watchMachine } from './machine.js';
import type { Consequence } from './observation.js';
import { wrapped, type Patches } from './patches.js';

/** What these change inside the console shows in what later statements print. */
const CONSOLE_STATE = 'count countReset group groupCollapsed groupEnd time timeEnd timeLog'.split(' ');
/** The environment variables that `node:os` reads without going through `process.env`. */
const READ_BY_OS = { tmpdir: ['TMPDIR', 'TMP', 'TEMP'], homedir: ['HOME', 'USERPROFILE'] };

const changes = (what: string): Reason => because('changes a setting', `it changes ${what}`);
const acts = (text: string): Reason => because('acts on the process', text);

/** `argv` is what the script is to find in `process.argv`. */
export function watchProcess(patches: Patches, listener: Listener, argv: string[]): void {
  const effect = (holder: object, names: string, what: Reason, consequence?: Consequence): void => {
    for (const name of names.split(' '))
      patches.wrap(holder, name, (_, call) =>
        listener.intercept(() => listener.effect(what, consequence), call),
      );
  };
  effect(
    childProcess,
    'exec execFile execFileSync execSync fork spawn spawnSync',
    acts('it starts a process'),
  );
  // The promisified forms go round the functions above.
  effect(childProcess.ChildProcess.prototype, 'spawn', acts('it starts a process'));
  effect(
    process,
    'chdir umask kill loadEnvFile setMaxListeners setSourceMapsEnabled',
    changes('the process'),
    'configures',
  );
  effect(stream, 'setDefaultHighWaterMark', changes('the process'), 'configures');
  effect(os, 'setPriority', changes('the process'), 'leavesState');
  effect(process, 'on once addListener prependListener', acts('it listens to the process'), 'escapes');
  patches.wrap(process, 'cwd', (_, call) =>
    listener.intercept(() => listener.fact('working directory'), call),
  );
  watchMachine(patches, listener);
  watchConsole(patches, listener);
  watchEnvironment(patches, listener);
  watchArguments(patches, listener, argv);
  watchInput(patches, listener);
}

function watchConsole(patches: Patches, listener: Listener): void {
  // Test runners replace the console with one that does not write to the streams.
  if (globalThis.console !== nodeConsole)
    patches.define(globalThis, 'console', { value: nodeConsole, writable: true });
  for (const name of CONSOLE_STATE) {
    patches.wrap(nodeConsole, name, (_, call) => {
      listener.effect(changes('the console'), name.startsWith('group') ? 'configures' : 'leavesState');
      return call();
    });
  }
}

function watchEnvironment(patches: Patches, listener: Listener): void {
  const read = <T>(name: string | symbol | undefined, answer: T): T => {
    if (typeof name !== 'symbol') listener.environment(name);
    return answer;
  };
  const change = (done: boolean): boolean => {
    listener.effect(changes('the environment'), 'configures');
    return done;
  };
  const env = new Proxy(process.env, {
    get: (real, name) => read(name, Reflect.get(real, name) as unknown),
    has: (real, name) => read(name, name in real),
    ownKeys: (real) => read(undefined, Reflect.ownKeys(real)),
    getOwnPropertyDescriptor: (real, name) => read(name, Reflect.getOwnPropertyDescriptor(real, name)),
    set: (real, name, value) => change(Reflect.set(real, name, value)),
    deleteProperty: (real, name) => change(Reflect.deleteProperty(real, name)),
  });
  wrapped.set(env, 'env');
  patches.define(process, 'env', { value: env, writable: true });
  for (const [method, names] of Object.entries(READ_BY_OS)) {
    patches.wrap(os, method, (_, call) => {
      for (const name of names) listener.environment(name);
      return call();
    });
  }
}

function watchArguments(patches: Patches, listener: Listener, given: string[]): void {
  // A proxy, since `import { argv }` reads the property only once.
  const argv = new Proxy(given, {
    get(list, key) {
      listener.argument(key);
      return Reflect.get(list, key) as unknown;
    },
    set(list, key, value) {
      listener.effect(changes('the arguments'), 'leavesState');
      return Reflect.set(list, key, value);
    },
  });
  wrapped.set(argv, 'argv');
  patches.define(process, 'argv', { value: argv, writable: true });
}

function watchInput(patches: Patches, listener: Listener): void {
  const note = (): void => listener.effect(acts('it reads standard input'), 'escapes');
  let watched = false;
  patches.onRead(process, 'stdin', (stdin) => {
    note();
    // `import { stdin }` reads the property only once.
    for (const name of watched ? [] : ['on', 'addListener', 'read'])
      patches.wrap(stdin as object, name, (_, call) => (note(), call()));
    watched = true;
  });
}
