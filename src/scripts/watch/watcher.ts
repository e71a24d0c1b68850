import { AsyncLocalStorage } from 'node:async_hooks';
import { syncBuiltinESMExports } from 'node:module';
import { dirname } from 'node:path';
import { because, EARLIER_WORK, type Reason } from '../reasons.js';
import { watchDownloads } from './downloads.js';
import { watchFiles } from './file-access.js';
import { Globals } from './globals.js';
import type { Listener } from './listener.js';
import { Observation, type Consequence, type Probe, type Stream } from './observation.js';
import { Patches } from './patches.js';
import { PendingWork } from './pending-work.js';
import { probeEnvironment, probeFact, probePath, type Fact } from './probes.js';
import { watchProcess } from './process-access.js';

/** A shorter value of an environment variable, such as `test`, turns up in results by chance. */
const SHORTEST_SECRET = 8;

const inScript = new AsyncLocalStorage<true>();
let current: Watcher | undefined;
let earlierGlobals: Globals | undefined;

export interface Surroundings {
  readonly file: string;
  readonly args: readonly string[];
  /** Hears of all that the script prints, first, and says whether to let it through. */
  readonly onOutput: (stream: Stream, text: string) => boolean;
}

/** Stands between a script and the process, and notes what each statement reads from it and does to it. */
export class Watcher {
  /** Packages keep the stand-ins of one run for the next, so those answer to whichever watcher is current. */
  private static readonly listener: Listener = {
    intercept: (note, call) =>
      current?.isWatching() ? current.unobserved(() => (note(), call()), true) : call(),
    path: (kind, path) => current?.note(`${kind} ${path}`, (folder) => probePath(kind, path, folder)),
    fact: (fact) => current?.noteFact(fact),
    environment: (name) => current?.noteEnvironment(name),
    argument: (key) => current?.noteArgument(key),
    effect: (what, consequence) => current?.noteEffect(what, consequence),
    streams: () => current?.statement() !== undefined && (current.began.streaming = true),
    transfer: (transfer) => void (current?.statement() && current.work.follow(transfer)),
  };

  /** The values of the environment variables that the script has read. */
  readonly secrets = new Set<string>();
  readonly globals: Globals;
  readonly listener = Watcher.listener;
  private readonly surroundings: Surroundings;
  private readonly environment = process.env;
  private readonly patches = new Patches();
  private readonly work: PendingWork;
  private readonly importProbes = new Set<string>();
  private observation: Observation | undefined;
  private began = { serial: 0, exitCode: process.exitCode, busy: false, streaming: false };
  /** Inside a stand-in, what Node does in turn is not the script's doing. */
  private depth = 0;
  private muted = 0;

  constructor(surroundings: Surroundings) {
    this.surroundings = surroundings;
    earlierGlobals?.restore();
    this.install();
    this.globals = earlierGlobals = new Globals();
    this.work = new PendingWork(
      () => this.muted === 0 && this.statement() !== undefined,
      () => this.began.streaming,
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
    if (awaits && streaming && !busy) this.work.overlookTidying(serial);
    // It may also have woken something older, such as an idle connection.
    if (this.work.since(serial, !awaits).length > 0 || (!busy && this.isBusy()))
      observation.leftover = { since: busy ? serial : 0 };
    observation.requests = this.work.lastRequest > serial;
    if (awaits && busy) {
      observation.did(EARLIER_WORK);
      observation.leavesState = true;
    }
    if (process.exitCode !== exitCode)
      observation.did(because('acts on the process', 'it sets the exit code'));
    if (this.globals.update()) {
      observation.did(because('changes a setting', 'it changes a global'));
      observation.escapes = observation.leavesState = true;
    }
    return observation;
  }

  /** Stops counting the work that a statement left, if a client may have left it. Says whether that was all. */
  overlook(observation: Observation): boolean {
    const since = observation.leftover?.since ?? Infinity;
    this.work.overlookClients(since);
    if (this.work.since(since, true).length === 0) observation.leftover = undefined;
    return !observation.leftover;
  }

  /** A digest of each thing outside that the modules read as they loaded. */
  readByImports(): string[] {
    return [...this.importProbes].sort();
  }

  /** Modules are watched like a statement, as they may leave work behind or change a global. */
  beginImport(): void {
    this.begin();
    this.began.streaming = true;
  }

  /** The loader leaves reactions of its own. What the module left, such as a timer, still counts. */
  endImport(): void {
    for (const { subject, digest } of this.observation?.probes.values() ?? [])
      if (!subject.includes('node_modules')) this.importProbes.add(digest);
    this.observation = undefined;
    this.work.overlookTidying(this.began.serial);
    this.work.overlookReactions(this.began.serial);
    this.globals.update();
  }

  stop(): void {
    current = this.observation = undefined;
    this.work.stop();
    this.patches.restore();
    syncBuiltinESMExports();
    inScript.disable();
  }

  /** From Node 24, an addon's callback can lose the context of the call that asked for it. */
  private isScript(): boolean {
    if (!inScript.getStore() && this.work?.addonCalling !== undefined) inScript.enterWith(true);
    return inScript.getStore() === true;
  }

  /** The observation of the statement that is running, if what happens now is its doing. */
  private statement(): Observation | undefined {
    return this.isScript() ? this.observation : undefined;
  }

  private isWatching(): boolean {
    return this.depth === 0 && this.statement() !== undefined;
  }

  /** With `mayWait`, work that the action begins still counts as the statement's. */
  private unobserved<T>(action: () => T, mayWait = false): T {
    this.depth++;
    if (!mayWait) this.muted++;
    try {
      return action();
    } finally {
      this.depth--;
      if (!mayWait) this.muted--;
    }
  }

  private noteEffect(what: Reason, consequence?: Consequence): void {
    const observation = this.statement();
    if (!observation) return;
    observation.did(what);
    if (consequence) observation[consequence] = true;
  }

  /** The first answer in a statement is the one that it saw. `ask` is given the script's folder. */
  private note(id: string, ask: (folder: string) => Probe | undefined): void {
    const observation = this.statement();
    if (!observation || observation.probes.has(id)) return;
    observation.read(
      id,
      this.unobserved(() => ask(dirname(this.surroundings.file))),
    );
  }

  private noteFact(fact: Fact): void {
    this.note(fact, () => probeFact(fact));
  }

  private noteEnvironment(name: string | undefined): void {
    if (this.depth > 0 || !this.isScript()) return;
    const value = name === undefined ? undefined : this.environment[name];
    if (typeof value === 'string' && value.length >= SHORTEST_SECRET) this.secrets.add(value);
    this.note(`env ${name}`, () => probeEnvironment(name));
  }

  private noteArgument(key: string | symbol): void {
    if (!this.observation || !this.isWatching()) return;
    this.noteFact('arguments');
    // The first two are the paths of Node and of the script.
    if (key !== '0' && key !== '1' && this.surroundings.args.length > 0)
      this.observation.readsArguments = true;
  }

  private install(): void {
    const { patches, surroundings } = this;
    watchFiles(patches, Watcher.listener);
    watchDownloads(patches, Watcher.listener);
    watchProcess(patches, Watcher.listener, [process.execPath, surroundings.file, ...surroundings.args]);
    for (const stream of ['stdout', 'stderr'] as const) this.watchOutput(stream);
    syncBuiltinESMExports();
  }

  private watchOutput(stream: Stream): void {
    this.patches.onRead(process, stream, () => {
      if (this.isWatching()) this.noteFact('terminal');
    });
    this.patches.wrap(process[stream], 'write', (args, call) => {
      if (this !== current || this.muted > 0 || !this.isScript()) return call();
      const [chunk, encoding] = args;
      const bytes =
        typeof chunk === 'string' && typeof encoding !== 'string'
          ? undefined
          : Buffer.from(chunk as string, encoding as BufferEncoding);
      const text = bytes?.toString() ?? (chunk as string);
      if (bytes && !Buffer.from(text).equals(bytes))
        this.noteEffect(because('unpublishable', 'it prints bytes that are not text'));
      this.noteFact('terminal');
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
