import { constants, Script } from 'node:vm';
import type { Archive } from '../archive/archive.js';
import type { Build } from '../compile/build.js';
import { authorsLine, type PlannedImport, type PlannedStatement, type Program } from '../compile/plan.js';
import { withoutExperimentalWarnings } from '../../../adapters/node/warnings.js';
import { resolverFor } from '../links/resolve.js';
import type { Observation } from '../watch/observation.js';
import { Watcher, type Surroundings } from '../watch/watcher.js';
import { emittable, type Emitted } from './emitted.js';
import { Heap } from './heap.js';
import { InputFinder } from './inputs.js';
import { metaFor, prepareModules } from './modules.js';
import { Variables, type Accessor, type Variable } from './variables.js';

/** What a driver has to work with. */
export interface Machine {
  readonly variables: Variables;
  readonly inputs: InputFinder;
  readonly watcher: Watcher;
}

/** Decides what becomes of each statement. Only `prepare` may wait, as a pause between statements shows. */
export interface Driver {
  prepare?(statement: PlannedStatement, index: number): Promise<void> | undefined;
  /** Whether to run it, with its inputs loaded. One that is `bound` to run will, whatever the answer. */
  begin(statement: PlannedStatement, index: number, bound: boolean): boolean;
  end(
    statement: PlannedStatement,
    index: number,
    observation: Observation,
    emitted: Emitted | undefined,
  ): void;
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
  const specifierFor = prepareModules(build, file, archive.dir);
  const resolve = resolverFor((root): unknown => machine.inputs.rootOf(root));
  const variables: Variables = new Variables(build.plan.variables, new Heap(archive.objects, resolve));
  const watcher = new Watcher(execution);
  const machine = { variables, watcher, inputs: new InputFinder(variables, watcher.globals.changed, file) };
  const engine = new Engine(execution, machine, driverFor(machine), specifierFor);
  let complete = false;
  const finish = (): void => {
    process.off('exit', finish);
    watcher.stop();
    engine.driver.finish?.(complete);
  };
  process.on('exit', finish);
  try {
    await watcher.run(() => (script.runInThisContext() as (engine: Engine) => Promise<void>)(engine));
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

/** What compiled code calls. */
class Engine {
  readonly driver: Driver;
  readonly meta: object;
  readonly specifierFor: (specifier: string) => string;
  ready: Promise<void> | undefined;
  /** Of the import or statement that is under way. */
  line = 1;
  private readonly machine: Machine;
  private readonly plan: Build['plan'];
  private index = 0;
  private emitted: Emitted | undefined;

  constructor(
    { build, file }: Execution,
    machine: Machine,
    driver: Driver,
    specifierFor: (specifier: string) => string,
  ) {
    this.plan = build.plan;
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
    if (runs) this.machine.watcher.begin();
    return runs;
  }

  take(name: string, current: unknown): unknown {
    const variable = this.machine.variables.get(name) as Variable;
    return variable.accessor ? current : this.machine.variables.read(variable);
  }

  /** A document's figure or inline value. */
  emit(value: unknown): void {
    this.emitted = emittable(value);
  }

  end(values: readonly unknown[]): void {
    const observation = this.machine.watcher.end(this.statement.awaits);
    this.machine.variables.report(this.statement.reports, values);
    this.driver.end(this.statement, this.index, observation, this.emitted);
  }

  fail(error: unknown): void {
    this.machine.watcher.end(this.statement.awaits);
    this.driver.fail(this.statement, this.index, error);
  }
}
