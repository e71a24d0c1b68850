import { AsyncLocalStorage } from 'node:async_hooks';
import childProcess from 'node:child_process';
import nodeConsole from 'node:console';
import { syncBuiltinESMExports } from 'node:module';
import { dirname } from 'node:path';
import { watchFiles, type FileListener } from './file-access.js';
import { Globals } from './globals.js';
import { Observation, type Probe, type Stream } from './observation.js';
import { Patches, wrapped } from './patches.js';
import { PendingWork } from './pending-work.js';
import { probeEnvironment, probeFact, probePath, type PathKind } from './probes.js';

/** A shorter value of an environment variable, such as `test`, turns up in results by chance. */
const SHORTEST_SECRET = 8;
/** What these change inside the console shows in what later statements print. */
const CONSOLE_STATE = 'count countReset group groupCollapsed groupEnd time timeEnd timeLog'.split(' ');
const BODY_READERS = ['arrayBuffer', 'blob', 'bytes', 'json', 'text'];

const inScript = new AsyncLocalStorage<true>();
/** Packages keep the stand-ins of one run for the next, so those answer to whichever watcher is current. */
let current: Watcher | undefined;
let earlierGlobals: Globals | undefined;

const FILES: FileListener = {
  intercept: (note, call) =>
    current?.isWatching() ? current.unobserved(() => (note(), call()), true) : call(),
  read: (kind, path) => current?.notePath(kind, path),
  effect: (what) => current?.noteEffect(what),
  streams: () => current?.noteStreaming(),
};

export interface Surroundings {
  readonly file: string;
  readonly args: readonly string[];
  /** Hears of all that the script prints, first, and says whether to let it through. */
  readonly onOutput: (stream: Stream, text: string) => boolean;
}

/** Stands between a script and the process, and notes what each statement reads from it and does to it. */
export class Watcher {
  /** The values of the environment variables that the script has read. */
  readonly secrets = new Set<string>();
  readonly globals: Globals;
  private readonly surroundings: Surroundings;
  /** The script as it is run. */
  private readonly code: string;
  private readonly patches = new Patches();
  private readonly work: PendingWork;
  private observation: Observation | undefined;
  private began = { serial: 0, exitCode: process.exitCode, busy: false, streaming: false };
  /** Inside a stand-in, what Node does in turn is not the script's doing. */
  private depth = 0;
  private muted = 0;

  constructor(surroundings: Surroundings, code: string) {
    this.code = code;
    this.surroundings = surroundings;
    earlierGlobals?.restore();
    this.install();
    this.globals = earlierGlobals = new Globals();
    this.work = new PendingWork(
      () => this.observation !== undefined && this.muted === 0 && inScript.getStore() === true,
    );
    // eslint-disable-next-line @typescript-eslint/no-this-alias -- there is one process, so one watcher at a time
    current = this;
  }

  run<T>(script: () => T): T {
    return inScript.run(true, script);
  }

  /** Whether callbacks are due that would run during an `await`. */
  isBusy(): boolean {
    return this.work.since(0, false).length > 0;
  }

  begin(): void {
    this.began = { serial: this.work.now, exitCode: process.exitCode, busy: this.isBusy(), streaming: false };
    this.observation = new Observation();
  }

  end(awaits: boolean): Observation {
    const observation = this.observation ?? new Observation();
    const { serial, exitCode, busy, streaming } = this.began;
    this.observation = undefined;
    if (awaits && streaming && !busy) this.work.overlookTidying(serial, this.code);
    if (this.work.since(serial, !awaits).length > 0) {
      observation.effect ??= 'it leaves work to be done later';
      observation.escapes = true;
    }
    if (awaits && busy) observation.effect ??= 'earlier work goes on while it waits';
    if (process.exitCode !== exitCode) observation.effect ??= 'it sets the exit code';
    if (this.globals.update()) {
      observation.effect ??= 'it changes a global';
      observation.escapes = true;
    }
    return observation;
  }

  /** The loader leaves reactions of its own. What the module left, such as a timer, still counts. */
  endImport(): void {
    this.observation = undefined;
    this.work.overlookTidying(this.began.serial, this.code);
    this.globals.update();
  }

  stop(): void {
    current = this.observation = undefined;
    this.work.stop();
    this.patches.restore();
    syncBuiltinESMExports();
    inScript.disable();
  }

  isWatching(): boolean {
    return this.observation !== undefined && this.depth === 0 && inScript.getStore() === true;
  }

  /** With `mayWait`, work that the action begins still counts as the statement's. */
  unobserved<T>(action: () => T, mayWait = false): T {
    this.depth++;
    if (!mayWait) this.muted++;
    try {
      return action();
    } finally {
      this.depth--;
      if (!mayWait) this.muted--;
    }
  }

  notePath(kind: PathKind, path: string): void {
    this.note(`${kind} ${path}`, () => probePath(kind, path, dirname(this.surroundings.file)));
  }

  noteEffect(what: string, more?: 'escapes' | 'configures'): void {
    const { observation } = this;
    if (!observation || inScript.getStore() !== true) return;
    observation.effect ??= what;
    if (more) observation[more] = true;
  }

  noteStreaming(): void {
    this.began.streaming = true;
  }

  /** The first answer in a statement is the one that it saw. */
  private note(id: string, ask: () => Probe | undefined): void {
    const { observation } = this;
    if (!observation || observation.probes.has(id) || inScript.getStore() !== true) return;
    const probe = this.unobserved(ask);
    if (probe) observation.probes.set(id, probe);
    else observation.effect ??= 'it reads from a device or a pipe';
  }

  private install(): void {
    const { patches } = this;
    const effect = (holder: object, names: string[], what: string, more?: 'escapes' | 'configures'): void => {
      for (const name of names)
        patches.wrap(holder, name, (_, call) => FILES.intercept(() => current?.noteEffect(what, more), call));
    };
    watchFiles(patches, FILES);
    effect(
      childProcess,
      'exec execFile execFileSync execSync fork spawn spawnSync'.split(' '),
      'it starts a process',
    );
    // The promisified forms go round the functions above.
    effect(childProcess.ChildProcess.prototype, ['spawn'], 'it starts a process');
    effect(process, ['chdir', 'umask', 'kill', 'loadEnvFile'], 'it changes the process', 'configures');
    effect(process, ['on', 'once', 'addListener', 'prependListener'], 'it listens to the process', 'escapes');
    // Test runners replace the console with one that does not write to the streams.
    if (globalThis.console !== nodeConsole)
      patches.define(globalThis, 'console', { value: nodeConsole, writable: true });
    for (const name of CONSOLE_STATE) {
      patches.wrap(
        nodeConsole,
        name,
        (_, call) => (
          current?.noteEffect('it changes the console', name.startsWith('group') ? 'configures' : undefined),
          call()
        ),
      );
    }
    this.watchDownloads();
    this.watchProcess();
    this.watchInput();
    for (const stream of ['stdout', 'stderr'] as const) this.watchOutput(stream);
    syncBuiltinESMExports();
  }

  private watchDownloads(): void {
    let watched = false;
    this.patches.wrap(globalThis, 'fetch', (_, call) => {
      current?.noteStreaming();
      // Node takes long to load `Response`, so it is left alone until it is needed.
      for (const name of watched || this !== current ? [] : BODY_READERS)
        this.patches.wrap(Response.prototype, name, (_, read) => (current?.noteStreaming(), read()));
      watched = true;
      return call();
    });
  }

  private watchProcess(): void {
    const { patches } = this;
    const noteEnvironment = (name: string | symbol | undefined): void => {
      if (typeof name === 'symbol' || !current || current.depth > 0 || inScript.getStore() !== true) return;
      const value = name === undefined ? '' : (real[name] ?? '');
      if (typeof value === 'string' && value.length >= SHORTEST_SECRET) current.secrets.add(value);
      current.note(`env ${name}`, () => probeEnvironment(name));
    };
    const real = process.env;
    const change = (done: boolean): boolean => (
      current?.noteEffect('it changes the environment', 'configures'),
      done
    );
    const env = new Proxy(real, {
      get: (_, name) => (noteEnvironment(name), Reflect.get(real, name) as unknown),
      has: (_, name) => (noteEnvironment(name), name in real),
      ownKeys: () => (noteEnvironment(undefined), Reflect.ownKeys(real)),
      getOwnPropertyDescriptor: (_, name) => (
        noteEnvironment(name),
        Reflect.getOwnPropertyDescriptor(real, name)
      ),
      set: (_, name, value) => change(Reflect.set(real, name, value)),
      deleteProperty: (_, name) => change(Reflect.deleteProperty(real, name)),
    });
    wrapped.set(env, 'env');
    patches.define(process, 'env', { value: env, writable: true });

    // A proxy, since `import { argv }` reads the property only once.
    const argv = new Proxy([process.execPath, this.surroundings.file, ...this.surroundings.args], {
      get(list, key) {
        if (current?.isWatching()) current.note('arguments', () => probeFact('arguments'));
        return Reflect.get(list, key) as unknown;
      },
      set: (list, key, value) => (
        current?.noteEffect('it changes the arguments'),
        Reflect.set(list, key, value)
      ),
    });
    wrapped.set(argv, 'argv');
    patches.define(process, 'argv', { value: argv, writable: true });
    patches.wrap(process, 'cwd', (_, call) =>
      FILES.intercept(() => current?.note('cwd', () => probeFact('working directory')), call),
    );
  }

  private watchInput(): void {
    const note = (): void => current?.noteEffect('it reads standard input', 'escapes');
    let watched = false;
    this.patches.onRead(process, 'stdin', (stdin) => {
      note();
      // `import { stdin }` reads the property only once.
      for (const name of watched ? [] : ['on', 'addListener', 'read'])
        this.patches.wrap(stdin as object, name, (_, call) => (note(), call()));
      watched = true;
    });
  }

  private watchOutput(stream: Stream): void {
    this.patches.onRead(process, stream, () => {
      if (this.isWatching()) this.note('terminal', () => probeFact('terminal'));
    });
    this.patches.wrap(process[stream], 'write', (args, call) => {
      if (this !== current || this.muted > 0 || inScript.getStore() !== true) return call();
      const [chunk, encoding] = args;
      const bytes =
        typeof chunk === 'string' && typeof encoding !== 'string'
          ? undefined
          : Buffer.from(chunk as string, encoding as BufferEncoding);
      const text = bytes?.toString() ?? (chunk as string);
      if (bytes && !Buffer.from(text).equals(bytes)) this.noteEffect('it prints bytes that are not text');
      this.note('terminal', () => probeFact('terminal'));
      this.observation?.print(stream, text);
      return this.unobserved(() => {
        if (this.surroundings.onOutput(stream, text)) return call();
        const callback = args.find((argument) => typeof argument === 'function') as (() => void) | undefined;
        if (callback) process.nextTick(callback);
        return true;
      });
    });
  }
}
