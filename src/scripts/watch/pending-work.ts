import { createHook } from 'node:async_hooks';
import { promiseHooks } from 'node:v8';

interface Handle {
  readonly hasRef?: () => boolean;
  readonly _destroyed?: boolean;
  readonly _onImmediate?: unknown;
  readonly callback?: unknown;
}

/** Resources that call back once. The others either have `hasRef`, or do nothing by themselves. */
const ONE_SHOT = /^(?:TickObject|Microtask|FSREQ\w+|GETADDRINFOREQWRAP|TCPCONNECTWRAP|WORKER)$/;
/** What a finished read or download leaves for Node to tidy up. */
const TIDYING = /^(?:TickObject|Microtask|Immediate|TCPWRAP|TLSWRAP|FSREQCALLBACK)$/;

interface Work {
  readonly serial: number;
  readonly type: string;
  readonly resource?: Handle;
}

/** Knows whether a script has callbacks still to come, whose time and output a skipped statement could disturb. */
export class PendingWork {
  /** Goes up with each piece of work that the script begins. */
  now = 0;
  private readonly callbacks = new Map<number, Work>();
  private readonly handles = new Map<Handle, Work>();
  private handlesKept = 100;
  private readonly unsettled = new WeakSet<object>();
  /** The reactions that have not run, each with the promise that it waits for. */
  private readonly reactions = new Map<object, Work & { readonly parent: object }>();
  private readonly stops: (() => unknown)[];

  constructor(isScript: () => boolean) {
    const hook = createHook({
      init: (id, type, _trigger, resource: Handle) => {
        if (type === 'PROMISE' || !isScript()) return;
        if (ONE_SHOT.test(type)) this.callbacks.set(id, { serial: ++this.now, type, resource });
        else if (resource.hasRef) this.handles.set(resource, { serial: ++this.now, type, resource });
        if (this.handles.size > 2 * this.handlesKept) this.dropFinishedHandles();
      },
      before: (id) => void this.callbacks.delete(id),
    }).enable();
    const stopPromiseHooks = promiseHooks.createHook({
      init: (promise, parent: object | undefined) => {
        this.unsettled.add(promise);
        if (parent && isScript())
          this.reactions.set(promise, { serial: ++this.now, type: 'Reaction', parent });
      },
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
    return [...this.callbacks.values(), ...handles, ...reactions].filter(({ serial }) => serial > since);
  }

  /** Stops counting what Node's own streams have left to do since `since`: all but the callbacks in `code`. */
  overlookTidying(since: number, code: string): void {
    const isScripts = ({ _onImmediate, callback = _onImmediate }: Handle = {}): boolean =>
      typeof callback === 'function' && code.includes(Function.prototype.toString.call(callback));
    for (const works of [this.callbacks, this.handles, this.reactions] as Map<unknown, Work>[]) {
      for (const [key, { serial, type, resource }] of works)
        if (serial > since && (type === 'Reaction' || TIDYING.test(type)) && !isScripts(resource))
          works.delete(key);
    }
  }

  stop(): void {
    for (const stop of this.stops) stop();
  }

  private dropFinishedHandles(): void {
    for (const handle of this.handles.keys()) if (handle._destroyed) this.handles.delete(handle);
    this.handlesKept = Math.max(100, this.handles.size);
  }
}
