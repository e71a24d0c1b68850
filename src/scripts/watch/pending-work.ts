import { AsyncResource, createHook } from 'node:async_hooks';
import { promiseHooks } from 'node:v8';

interface Handle {
  readonly hasRef?: () => boolean;
  readonly _destroyed?: boolean;
}

/** Resources that call back once. The others either have `hasRef`, or do nothing by themselves. */
const ONE_SHOT = /^(?:TickObject|Microtask|FSREQ\w+|GETADDRINFOREQWRAP|TCPCONNECTWRAP|WORKER)$/;
const LISTENING = /SERVERWRAP|FSEVENT|STATWATCHER|PROCESS|MESSAGEPORT/;
const NETWORK = /^(?:TCP|TLS|UDP|PIPECONNECT|HTTPCLIENT|HTTP2)/;
/** What a finished read or download leaves for Node to tidy up. */
const TIDYING = /^(?:TCPWRAP|TLSWRAP|FSREQCALLBACK)$/;
/** These are tidying too, unless it was not Node that scheduled them. */
const SCHEDULED = /^(?:TickObject|Microtask|Immediate)$/;
const SCHEDULERS = /^node:(?:internal\/)?(?:async_hooks|timers|process\/task_queues)/;
/** A response's stream asks for more once it has had all, and the reaction to that may outlast the reading. */
const PULLER = 'readableByteStreamControllerCallPullIfNeeded';

/** A read or a download: its promise, or a test of whether it is under way. */
export type Transfer = Promise<unknown> | (() => boolean);

interface Work {
  readonly serial: number;
  readonly tidying?: boolean;
  readonly addon?: boolean;
  /** It is no part of a client: a server, say, or a timer that the user's own code set. */
  readonly own?: boolean;
}

type Hook = (...args: never[]) => void;

function callersOf(hook: Hook, most: number): NodeJS.CallSite[] {
  const settings = Error as { prepareStackTrace?: unknown; stackTraceLimit: number };
  const { prepareStackTrace, stackTraceLimit } = settings;
  const trace: { stack?: NodeJS.CallSite[] } = {};
  settings.prepareStackTrace = (_: Error, frames: NodeJS.CallSite[]) => frames;
  settings.stackTraceLimit = most;
  Error.captureStackTrace(trace, hook);
  const callers = trace.stack ?? [];
  Object.assign(settings, { prepareStackTrace, stackTraceLimit });
  return callers;
}

/** The file of the code that has asked for the callback of which `hook` is being told. */
function schedulerOf(hook: Hook): string {
  const files = callersOf(hook, 10).map((frame) => frame.getFileName());
  return files.find((file) => file && !SCHEDULERS.test(file)) ?? '';
}

/** A native addon names its own work, and Node names all that it has in capitals. */
function isAddons(type: string, resource: Handle): boolean {
  return /[a-z]/.test(type) && !resource.hasRef && !(resource instanceof AsyncResource);
}

/** What an addon makes as it loads is there for good, and calls nothing by itself. */
function isLoading(hook: Hook): boolean {
  return callersOf(hook, 6).some((frame) =>
    /\.node$/.test(frame.getFunctionName() ?? frame.getMethodName() ?? ''),
  );
}

/** Node's other reactions may lead to the script's callbacks, as those of a pipe do. */
function isPull(hook: Hook): boolean {
  return callersOf(hook, 3).some((frame) => frame.getFunctionName() === PULLER);
}

/** Knows whether a script has callbacks still to come, whose time and output a skipped statement could disturb. */
export class PendingWork {
  /** Goes up with each piece of work that the script begins. */
  now = 0;
  /** When the script last began to use the network. */
  lastRequest = 0;
  /** Set while a native addon calls back for work that the script began. */
  addonCalling: number | undefined;
  private readonly callbacks = new Map<number, Work>();
  private readonly handles = new Map<Handle, Work>();
  private handlesKept = 100;
  private readonly transfers = new Map<Transfer, Work>();
  private readonly unsettled = new WeakSet<object>();
  /** The reactions that have not run, each with the promise that it waits for. */
  private readonly reactions = new Map<object, Work & { readonly parent: object }>();
  private readonly stops: (() => unknown)[];

  /** `mayTidy` says whether Node's tidying need be told from the rest, which is slow. */
  constructor(isScript: () => boolean, mayTidy: () => boolean) {
    const init = (id: number, type: string, _trigger: number, resource: Handle): void => {
      if (type === 'PROMISE' || !isScript()) return;
      const tidying =
        mayTidy() && (TIDYING.test(type) || (SCHEDULED.test(type) && schedulerOf(init).startsWith('node:')));
      const addon = !ONE_SHOT.test(type) && isAddons(type, resource) && !isLoading(init);
      if (addon || ONE_SHOT.test(type)) this.callbacks.set(id, { serial: ++this.now, tidying, addon });
      else if (resource.hasRef) {
        const own =
          type === 'Timeout' ? !/^node:|node_modules/.test(schedulerOf(init)) : LISTENING.test(type);
        this.handles.set(resource, { serial: ++this.now, tidying, own });
      }
      if (NETWORK.test(type)) this.lastRequest = ++this.now;
      if (this.handles.size > 2 * this.handlesKept) this.dropFinishedHandles();
    };
    const before = (id: number): void => {
      if (this.callbacks.get(id)?.addon) this.addonCalling = id;
      this.callbacks.delete(id);
    };
    const after = (id: number): void => void (id === this.addonCalling && (this.addonCalling = undefined));
    const hook = createHook({ init, before, after }).enable();
    const initPromise = (promise: object, parent: object | undefined): void => {
      this.unsettled.add(promise);
      if (!parent || !isScript()) return;
      const tidying = mayTidy() && this.isDownloading() && isPull(initPromise);
      this.reactions.set(promise, { serial: ++this.now, parent, tidying });
    };
    const stopPromiseHooks = promiseHooks.createHook({
      init: initPromise,
      before: (promise) => void this.reactions.delete(promise),
      settled: (promise) => {
        this.unsettled.delete(promise);
        this.reactions.delete(promise);
      },
    }) as () => void;
    this.stops = [() => hook.disable(), stopPromiseHooks];
  }

  /** The work begun after `since` that will run: with `dormant`, also reactions to promises that have yet to settle. */
  since(since: number, dormant: boolean): Work[] {
    const handles = [...this.handles]
      .filter(([handle]) => !handle._destroyed && handle.hasRef?.() === true)
      .map(([, work]) => work);
    const reactions = [...this.reactions.values()].filter(
      ({ parent }) => dormant || !this.unsettled.has(parent),
    );
    for (const transfer of this.transfers.keys())
      if (!this.isUnderWay(transfer)) this.transfers.delete(transfer);
    return [...this.callbacks.values(), ...handles, ...reactions, ...this.transfers.values()].filter(
      ({ serial }) => serial > since,
    );
  }

  /** It counts for as long as it is under way, as its sockets and requests look like tidying. */
  follow(transfer: Transfer): void {
    this.transfers.set(transfer, { serial: ++this.now });
    if (typeof transfer !== 'function') this.lastRequest = this.now;
  }

  /** Stops counting what Node's own streams have left to do since `since`. */
  overlookTidying(since: number): void {
    this.overlook(since, ({ tidying }) => tidying === true);
  }

  overlookClients(since: number): void {
    this.overlook(since, ({ own }) => !own);
  }

  overlookReactions(since: number): void {
    for (const [promise, { serial }] of this.reactions) if (serial > since) this.reactions.delete(promise);
  }

  stop(): void {
    for (const stop of this.stops) stop();
  }

  private overlook(since: number, applies: (work: Work) => boolean): void {
    for (const works of [this.callbacks, this.handles, this.reactions] as Map<unknown, Work>[])
      for (const [key, work] of works) if (work.serial > since && applies(work)) works.delete(key);
  }

  private isUnderWay(transfer: Transfer): boolean {
    return typeof transfer === 'function' ? transfer() : this.unsettled.has(transfer);
  }

  private isDownloading(): boolean {
    for (const transfer of this.transfers.keys()) {
      if (typeof transfer === 'function') continue;
      if (this.unsettled.has(transfer)) return true;
      this.transfers.delete(transfer);
    }
    return false;
  }

  private dropFinishedHandles(): void {
    for (const handle of this.handles.keys()) if (handle._destroyed) this.handles.delete(handle);
    this.handlesKept = Math.max(100, this.handles.size);
  }
}
