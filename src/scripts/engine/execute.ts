import { setImmediate } from 'node:timers/promises';
import { constants, Script } from 'node:vm';
import type { Archive } from '../archive/archive.js';
import type { Build } from '../compile/build.js';
import { authorsLine, type PlannedImport, type PlannedStatement, type Program } from '../compile/plan.js';
import { withoutExperimentalWarnings } from '../../../adapters/node/warnings.js';
import { resolverFor } from '../links/resolve.js';
import { because } from '../reasons.js';
import type { Observation } from '../watch/observation.js';
import { Patches } from '../watch/patches.js';
import { Watcher, type Surroundings } from '../watch/watcher.js';
import { runCommonJs } from './commonjs.js';
import { Heap } from './heap.js';
import { InputFinder } from './inputs.js';
import { LastMatch } from './last-match.js';
import { metaFor, prepareModules } from './modules.js';
import { shownError, shownValue, type Shown } from './shown-value.js';
import { Variables, type Accessor, type Variable } from './variables.js';

/** What a driver has to work with. */
export interface Machine {
  readonly variables: Variables;
  readonly inputs: InputFinder;
  readonly watcher: Watcher;
}

/** Decides what becomes of each statement. Only `prepare` may wait, as a pause between statements shows. */
export interface Driver {
  /** Stands in for `prepare` in a script that cannot wait between its statements. */
  prepareAll?(): Promise<void> | undefined;
  /** It leaves out the last statements, so what follows the body of `main` would find the work half done. */
  readonly stopsShort?: boolean;
  prepare?(statement: PlannedStatement, index: number): Promise<void> | undefined;
  /** Whether to run it, with its inputs loaded. One that is `bound` to run will, whatever the answer. */
  begin(statement: PlannedStatement, index: number, bound: boolean): boolean;
  end(statement: PlannedStatement, index: number, observation: Observation, emitted: Shown | undefined): void;
  /** Throws, unless the script is to go on. */
  fail(statement: PlannedStatement, index: number, error: unknown): void;
  /** An import or a definition has been passed. */
  pass?(statement: PlannedStatement, index: number): void;
  /** The script has ended, in whatever way. This may be called as the process exits. */
  finish?(complete: boolean): void;
}

export interface Execution extends Surroundings {
  readonly program: Program;
  readonly build: Build;
  readonly archive: Archive;
  /** Hears, by its author's line, which statement or import it was that threw. */
  readonly onError?: (line: number) => void;
  /** Its turn has come, and the process is not yet watched. */
  readonly onStart?: () => void;
  /** Hears at once, before any callback can run, of an error that CommonJS or `main` leaves unhandled. */
  readonly onCrash?: (error: unknown) => void;
  /** The caller has more to do, so a `process.exit` after the body of `main` is ignored. */
  readonly outlives?: boolean;
}

let turn: Promise<unknown> = Promise.resolve();

/** Runs a compiled script. Scripts take over the process's streams, so they take turns. */
export function execute(execution: Execution, driverFor: (machine: Machine) => Driver): Promise<Machine> {
  const result = turn.then(() => executeNow(execution, driverFor));
  turn = result.catch(() => undefined);
  return result;
}

async function executeNow(execution: Execution, driverFor: (machine: Machine) => Driver): Promise<Machine> {
  const { file, build, archive, program } = execution;
  const options = {
    filename: file,
    lineOffset: -1,
    importModuleDynamically: constants.USE_MAIN_CONTEXT_DEFAULT_LOADER,
  };
  const script = withoutExperimentalWarnings(() => new Script(build.plan.code, options));
  // Node warns of the loader at its first use, which is not to be in the middle of the script.
  if (/\bimport\s*\(/.test(program.code))
    await withoutExperimentalWarnings(
      () => new Script("import('node:vm')", options).runInThisContext() as unknown,
    );
  const specifierFor = prepareModules(build, file, archive.dir);
  const resolve = resolverFor((root): unknown => machine.inputs.rootOf(root));
  const variables: Variables = new Variables(build.plan.variables, new Heap(archive.objects, resolve));
  execution.onStart?.();
  const watcher = new Watcher(execution);
  const machine = {
    variables,
    watcher,
    inputs: new InputFinder(variables, watcher.globals.changed, file, build.plan.imports),
  };
  const engine = new Engine(execution, machine, driverFor(machine), specifierFor);
  let complete = false;
  const finish = (): void => {
    process.off('exit', finish);
    process.off('beforeExit', engine.abandon);
    engine.patches.restore();
    watcher.stop();
    engine.driver.finish?.(engine.main === 'not called' ? complete : engine.main === 'ended');
  };
  process.on('exit', finish);
  try {
    if (build.plan.synchronous) await engine.driver.prepareAll?.();
    const compiled = script.runInThisContext() as (engine: Engine) => Promise<void>;
    const ended = program.commonJs
      ? runCommonJs(compiled, engine, execution, machine, engine.patches)
      : watcher.run(() => compiled(engine));
    await Promise.race([ended, engine.halted.promise]);
    if (engine.main === 'running') {
      // Node just ends if a `main` that nothing awaits can never finish.
      process.once('beforeExit', engine.abandon);
      await engine.left.promise;
    }
    // The handlers of its promise are the script's too.
    if (engine.main !== 'not called') await setImmediate();
    complete = true;
    return machine;
  } catch (error) {
    execution.onError?.(authorsLine(program, engine.line));
    throw locate(error, file, program);
  } finally {
    finish();
  }
}

/** Gives a document's errors the lines of the document. */
function locate(error: unknown, file: string, program: Program): unknown {
  if (program.lines && error instanceof Error && typeof error.stack === 'string') {
    const [first, ...rest] = error.stack.split(`${file}:`);
    const value = [
      first,
      ...rest.map((part) =>
        part.replace(/^(\d+)(?::\d+)?/, (_, line: string) => String(authorsLine(program, Number(line)))),
      ),
    ].join(`${file}:`);
    // Assigning would throw if the stack is read-only, as that of a failed import can be.
    Reflect.defineProperty(error, 'stack', { value });
  }
  return error;
}

function signal(): { readonly promise: Promise<void>; readonly give: () => void } {
  let give = (): void => undefined;
  const promise = new Promise<void>((resolve) => (give = resolve));
  return { promise, give };
}

/** What compiled code calls. */
class Engine {
  readonly driver: Driver;
  readonly meta: object;
  readonly specifierFor: (specifier: string) => string;
  ready: Promise<void> | undefined;
  /** Of the import or statement that is under way. */
  line = 1;
  main: 'not called' | 'running' | 'ended' | 'failed' = 'not called';
  readonly left = signal();
  readonly halted = signal();
  readonly abandon = this.left.give;
  readonly patches = new Patches();
  private readonly execution: Execution;
  private readonly lastMatch: LastMatch | undefined;
  /** A statement has begun to run, and not ended. */
  private open = false;
  private failed = false;
  private wait = { over: true };
  private readonly machine: Machine;
  private readonly plan: Build['plan'];
  private index = 0;
  private emitted: Shown | undefined;

  constructor(
    execution: Execution,
    machine: Machine,
    driver: Driver,
    specifierFor: (specifier: string) => string,
  ) {
    const { build, file } = execution;
    this.execution = execution;
    this.plan = build.plan;
    this.lastMatch = build.plan.readsLastMatch ? new LastMatch(machine.watcher.globals.changed) : undefined;
    this.meta = metaFor(file);
    this.machine = machine;
    this.driver = driver;
    this.specifierFor = specifierFor;
  }

  private get statement(): PlannedStatement {
    return this.plan.statements[this.index] as PlannedStatement;
  }

  load(index: number, importer: (specifier: string) => Promise<object>): Promise<object> {
    const { specifier, line } = this.plan.imports[index] as PlannedImport;
    this.line = line;
    this.machine.watcher.beginImport();
    return withoutExperimentalWarnings(() => importer(this.specifierFor(specifier)));
  }

  imported(index: number, namespace: object): object {
    const planned = this.plan.imports[index] as PlannedImport;
    this.machine.watcher.endImport();
    const missing = planned.bindings.find(
      ([, exported]) => exported !== null && !(exported in namespace),
    )?.[1];
    if (missing)
      throw new SyntaxError(
        `The requested module '${planned.specifier}' does not provide an export named '${missing}'`,
      );
    this.machine.inputs.addModule(planned, namespace);
    return namespace;
  }

  /** Runs a statement that only requires modules, from the one at `first` on. */
  required(first: number, load: () => object[]): object[] {
    const { watcher, inputs } = this.machine;
    this.line = (this.plan.imports[first] as PlannedImport).line;
    watcher.beginImport();
    const loaded = load();
    watcher.endImport();
    return loaded.map((members, offset) => {
      const namespace = Object.assign(Object.create(null) as object, members);
      Object.defineProperty(namespace, Symbol.toStringTag, { value: 'Module' });
      inputs.addModule(this.plan.imports[first + offset] as PlannedImport, namespace);
      return namespace;
    });
  }

  start(accessors: readonly Accessor[], hoisted: readonly [string, unknown][]): void {
    const { variables, inputs } = this.machine;
    for (const accessor of accessors) (variables.get(accessor[0]) as Variable).accessor = accessor;
    for (const [name, value] of hoisted) {
      variables.report([name], [value]);
      const definition = this.plan.statements.find(({ declares }) => declares.includes(name));
      if (definition) inputs.addFunction(value, definition);
    }
  }

  pass(index: number, values: readonly unknown[]): void {
    this.index = index;
    const { statement } = this;
    const { variables, inputs } = this.machine;
    // A function declaration was taken in at the start, and may have been assigned to since.
    if (!/^(?:export\s+)?(?:default\s+)?(?:async\s+)?function\b/.test(statement.text)) {
      for (const name of statement.declares)
        Object.assign(variables.get(name) as Variable, { stored: undefined, pending: false });
      variables.report(statement.declares, values);
      for (const value of values) inputs.addFunction(value, statement);
    }
    this.driver.pass?.(statement, index);
  }

  prepare(index: number): boolean {
    this.index = index;
    this.line = this.statement.line;
    return (this.ready = this.driver.prepare?.(this.statement, index)) !== undefined;
  }

  begin(index: number, bound: boolean): boolean {
    const runs = this.driver.begin(this.statement, index, bound);
    this.emitted = undefined;
    if (!runs) return false;
    const wait = (this.wait = { over: !(this.execution.program.commonJs && this.statement.awaits) });
    if (!wait.over) queueMicrotask(() => (wait.over = true));
    this.machine.watcher.begin();
    this.lastMatch?.restore();
    return (this.open = true);
  }

  take(name: string, current: unknown): unknown {
    const variable = this.machine.variables.get(name) as Variable;
    return variable.accessor ? current : this.machine.variables.read(variable);
  }

  /** A document's inline value, or the last value of a chunk. */
  emit(value: unknown): void {
    this.emitted = shownValue(value, this.statement.shows ?? 'figure');
  }

  /** A statement that may throw has done so. It ends like any other, with what it had changed by then. */
  caught(error: unknown, values: readonly unknown[]): void {
    if (!this.open) return this.fail(error);
    this.emitted = shownError(error);
    this.end(values);
  }

  end(values: readonly unknown[] | undefined, returns = false): void {
    const matched = this.lastMatch?.update();
    const observation = this.close();
    if (returns) observation.did(because('no result', 'it returns'));
    if (matched)
      observation.did(
        because(
          'changes a setting',
          'it changes the last match of a regular expression, which the script reads',
        ),
      );
    // Loading it would wait.
    if (!this.wait.over) observation.did(because('other', 'it did not come to its `await`'));
    if (returns || matched) observation.leavesState = true;
    if (values) this.machine.variables.report(this.statement.reports, values);
    this.driver.end(this.statement, this.index, observation, this.emitted);
  }

  /** A statement that may return is over, in whatever way. */
  returned(values: readonly unknown[]): void {
    if (this.open) this.end(values, true);
  }

  fail(error: unknown): void {
    this.close();
    this.driver.fail(this.statement, this.index, error);
  }

  /** The body of `main` starts, with these values of its parameters. */
  enter(values: readonly unknown[]): void {
    this.main = 'running';
    this.end(values);
  }

  /** The statement that calls `main` is over, though its guard may have said no. */
  called(): void {
    if (this.main === 'not called') this.end(undefined);
    if (this.main === 'not called') this.leave(false);
  }

  halts(): boolean {
    if (!this.driver.stopsShort) return false;
    this.leave(true);
    this.halted.give();
    return true;
  }

  threw(): void {
    this.failed = true;
  }

  /** No statement follows. The `whole` of `main` is over, or only the block of its `try`. */
  leave(whole: boolean): void {
    const { variables, inputs } = this.machine;
    if (this.open) this.close();
    if (this.execution.outlives) this.patches.wrap(process, 'exit', () => undefined);
    if (whole) {
      this.main = this.failed ? 'failed' : 'ended';
      this.left.give();
      // Node would show the compiled line, if nothing handles the error.
      if (this.failed && this.execution.onCrash)
        process.once('uncaughtExceptionMonitor', this.execution.onCrash);
    }
    const reads = this.plan.afterwards.flatMap((use) => use.reads);
    if (reads.length > 0) variables.load(inputs.findNamed(reads).variables);
    this.lastMatch?.restore();
  }

  private close(): Observation {
    this.open = false;
    return this.machine.watcher.end(this.statement.awaits);
  }
}
