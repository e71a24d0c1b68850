import type { InspectorNotification, Runtime, Session } from 'node:inspector';
import { runInThisContext } from 'node:vm';
import { MemoiseError, messageOf } from '../../../adapters/contract/errors.js';

/** One level of the variables that a function has captured, innermost first. */
export interface Scope {
  /** Such as `Module`, `Block` or `Closure (makeCounter)`. */
  readonly description: string;
  readonly object: Record<string, unknown>;
}

/** The innermost scope that declares a variable. */
export function scopeOf(name: string, scopes: readonly Scope[]): Scope | undefined {
  return scopes.find(({ object }) => Object.hasOwn(object, name));
}

export function valueIn({ object }: Scope, name: string): unknown {
  try {
    return object[name];
  } catch {
    // Its declaration has not been reached. Node 20 shows that as `undefined`, and later ones throw.
    return undefined;
  }
}

/** Whether two of the inspector's copies look like one scope, with the same value in this variable. */
export function agreeOn(name: string, one: Scope, other: Scope): boolean {
  return (
    one.description === other.description &&
    valueIn(one, name) === valueIn(other, name) &&
    Object.keys(one.object).join() === Object.keys(other.object).join()
  );
}

/** What the engine knows of an object, and JavaScript cannot ask. */
export interface Internals {
  readonly scriptId: string | undefined;
  /** Without the global scope. */
  readonly scopes: readonly Scope[];
  /** `#private` fields, and the slots of a bound function or a proxy such as `[[Target]]`. */
  readonly hidden: ReadonlyMap<string, unknown>;
}

type Properties = Runtime.GetPropertiesReturnType & {
  privateProperties?: { name: string; value?: Runtime.RemoteObject }[];
};

/** Values pass between JavaScript and the protocol through this. */
interface Tray {
  readonly subjects: readonly object[];
  readonly values: readonly unknown[];
}

const SLOTS = [
  '[[Scopes]]',
  '[[TargetFunction]]',
  '[[BoundThis]]',
  '[[BoundArgs]]',
  '[[Target]]',
  '[[Handler]]',
];
const DOOR = 'memoise-kit.inspector';
const TRAY = `globalThis[Symbol.for('${DOOR}')]`;

const scriptUrls = new Map<string, string>();
let mainGlobal: Record<symbol, unknown> | undefined;

function unavailable(cause: unknown): MemoiseError {
  const remedy =
    'Use a Node build that has it, and do not deny it with --permission; or list what matters in `key`.';
  return new MemoiseError(
    'NO_INSPECTOR',
    `Dependencies are read through node:inspector, which failed here (${messageOf(cause)}). ${remedy}`,
    { cause },
  );
}

/** A session in this thread, which opens no port. It connects when first needed; closing it frees all that it held. */
export class Inspector {
  private session: Session | undefined;

  internalsOf(subject: object, slots: readonly string[] = SLOTS): Internals {
    return this.internalsOfAll([subject], slots)[0] as Internals;
  }

  /** Quicker than asking for each. The protocol can reach an object only from the main global, which under Jest is not ours. */
  internalsOfAll(subjects: readonly object[], slots: readonly string[] = SLOTS): Internals[] {
    const global = (mainGlobal ??= runInThisContext('globalThis') as Record<symbol, unknown>);
    const tray: Tray = { subjects, values: [] };
    try {
      global[Symbol.for(DOOR)] = tray;
      return this.examine(tray, slots);
    } finally {
      delete global[Symbol.for(DOOR)];
    }
  }

  /** Only the debugger knows where scripts came from. Starting it takes some 20 ms, so all that it says is kept. */
  urlOf(scriptId: string): string {
    if (!scriptUrls.has(scriptId)) {
      const note = ({ params }: InspectorNotification<{ scriptId: string; url: string }>): unknown =>
        scriptUrls.set(params.scriptId, params.url);
      const session = this.connect().on('Debugger.scriptParsed', note);
      this.post('Debugger.enable');
      this.post('Debugger.disable');
      session.off('Debugger.scriptParsed', note);
      if (!scriptUrls.has(scriptId)) scriptUrls.set(scriptId, '');
    }
    return scriptUrls.get(scriptId) as string;
  }

  close(): void {
    this.session?.disconnect();
    this.session = undefined;
  }

  private examine(tray: Tray, names: readonly string[]): Internals[] {
    const ids = this.idsOf(tray);
    const answers = ids.map((objectId) => {
      const found = this.post<Properties>('Runtime.getProperties', {
        objectId,
        ownProperties: true,
        nonIndexedPropertiesOnly: true,
      });
      const slots = found.internalProperties ?? [];
      const location = slots.find(({ name }) => name === '[[FunctionLocation]]')?.value?.value as
        { scriptId: string } | undefined;
      const wanted = [
        ...slots.filter(({ name }) => names.includes(name)),
        ...(found.privateProperties ?? []),
      ].filter(({ value }) => value);
      return { scriptId: location?.scriptId, wanted };
    });
    this.post('Runtime.callFunctionOn', {
      objectId: ids[0],
      functionDeclaration: `(...values) => { ${TRAY}.values = values; }`,
      arguments: answers.flatMap(({ wanted }) =>
        wanted.map(({ value }) => asArgument(value as Runtime.RemoteObject)),
      ),
    });

    let next = 0;
    return answers.map(({ scriptId, wanted }) => {
      const hidden = new Map<string, unknown>();
      // A class and its parent may each have a private field of one name.
      wanted.forEach(({ name }, index) =>
        hidden.set(hidden.has(name) ? `${name}${index}` : name, tray.values[next++]),
      );
      const scopes = Array.from((hidden.get('[[Scopes]]') ?? []) as ArrayLike<Scope>).filter(
        ({ description }) => description !== 'Global',
      );
      hidden.delete('[[Scopes]]');
      return { scriptId, scopes, hidden };
    });
  }

  private idsOf({ subjects }: Tray): (string | undefined)[] {
    const idOf = (expression: string): string | undefined =>
      this.post<Runtime.EvaluateReturnType>('Runtime.evaluate', { expression }).result.objectId;
    if (subjects.length === 1) return [idOf(`${TRAY}.subjects[0]`)];
    const objectId = idOf(`${TRAY}.subjects`);
    const { result } = this.post<Properties>('Runtime.getProperties', { objectId, ownProperties: true });
    return result.slice(0, subjects.length).map(({ value }) => value?.objectId);
  }

  private connect(): Session {
    if (this.session) return this.session;
    try {
      const session = new (process.getBuiltinModule('node:inspector').Session)();
      session.connect();
      return (this.session = session);
    } catch (error) {
      throw unavailable(error);
    }
  }

  /** A session in the same thread answers before `post` returns. */
  private post<Result>(method: string, parameters?: object): Result {
    let answer: [Error | null, unknown] = [new Error('no answer'), undefined];
    this.connect().post(method, parameters, (error, result) => (answer = [error, result]));
    if (answer[0]) throw unavailable(answer[0]);
    return answer[1] as Result;
  }
}

function asArgument({ objectId, unserializableValue, value }: Runtime.RemoteObject): Runtime.CallArgument {
  return objectId
    ? { objectId }
    : unserializableValue
      ? { unserializableValue }
      : { value: value as unknown };
}
