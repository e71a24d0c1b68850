import { isBuiltin } from 'node:module';
import { isObject } from '../../../adapters/values/parts.js';
import { packageFor } from '../../dependencies/packages.js';
import { addedKeys, prototypeOf } from '../../dependencies/runtime/platform.js';
import type { PlannedImport, PlannedStatement } from '../compile/plan.js';
import { isTooLargeToRead } from '../snapshot/limits.js';
import {
  GLOBALS,
  Histories,
  isMemberName,
  memberName,
  MODULES,
  splitMemberName,
} from '../state/histories.js';
import { isNativePackage } from '../state/packages/native-packages.js';
import { mayDraw } from '../state/signs.js';
import { InputSearch, type Inputs, type Module, type Reads } from './input-search.js';
import type { Variable, Variables } from './variables.js';

export type { Inputs, Reads };

/** Knows a running script's modules and functions, and starts each search for what some code can reach. */
export class InputFinder {
  readonly modules = new Map<string, Module>();
  readonly histories = new Histories();
  /** The script's top-level functions. What they read is in the plan, which spares the inspector. */
  private readonly functions = new WeakMap<object, PlannedStatement>();
  /** An empty instance for each prototype, by reading which a stored instance's class is read. */
  private readonly specimens = new WeakMap<object, object>();
  private readonly tooLarge = new WeakSet<object>();
  readonly variables: Variables;
  readonly globals: ReadonlyMap<string, unknown>;
  readonly file: string;
  private readonly planned: readonly PlannedImport[];

  constructor(
    variables: Variables,
    globals: ReadonlyMap<string, unknown>,
    file: string,
    planned: readonly PlannedImport[],
  ) {
    this.planned = planned;
    this.variables = variables;
    this.globals = globals;
    this.file = file;
  }

  addModule(planned: PlannedImport, namespace: object): void {
    this.modules.set(planned.variable, {
      ...planned,
      namespace,
      label: packageFor(planned.specifier, this.file),
    });
  }

  addFunction(fn: unknown, definition: PlannedStatement): void {
    if (typeof fn === 'function' && !definition.text.includes('class') && !definition.always)
      this.functions.set(fn, definition);
  }

  /** Its statement, if it is one of the script's top-level functions, with nothing added. */
  definitionOf(value: unknown): PlannedStatement | undefined {
    if (!isObject(value)) return undefined;
    const definition = this.functions.get(value);
    return definition && isUntouched(value) ? definition : undefined;
  }

  /** Whether a module variable is an installed package's, whose state cannot be seen. */
  isPackage(variable: string | undefined): boolean {
    const module = this.modules.get(variable ?? '');
    return module?.label !== undefined && !isBuiltin(module.specifier);
  }

  /** The state that an instance leads to by way of a root. One of a native package's that was stored is mere data. */
  namesFrom(root: string): string[] {
    if (!this.planned.some(({ variable }) => variable === root)) return [root];
    const names = this.isNative(root) ? [] : this.namesOf([[root, [{ keys: [], called: true }]]]);
    return names.map((name) => (isMemberName(name) ? MODULES : name));
  }

  isNative(variable: string): boolean {
    return (
      this.isPackage(variable) && isNativePackage(this.modules.get(variable)?.specifier ?? '', this.file)
    );
  }

  /** The names by which what some code imports holds state. */
  namesOf(imports: Reads['imports']): string[] {
    return imports.flatMap(([variable, paths]) => {
      // CommonJS may not have come to it yet.
      const { specifier = '' } = this.planned.find((each) => each.variable === variable) ?? {};
      const label = this.modules.get(variable)?.label ?? packageFor(specifier, this.file);
      if (label === undefined) return paths.map(({ keys }) => memberName(variable, keys[0] ?? '*'));
      return isBuiltin(specifier) ? `node:${specifier.replace('node:', '')}` : label;
    });
  }

  /** What a holder of state leads to. */
  findFrom(name: string): Inputs {
    return name === GLOBALS ? this.findNamed([], true) : this.findNamed([name]);
  }

  /** What some variables lead to, as a function does to those that it reads. */
  findNamed(reads: readonly string[], withGlobals = false): Inputs {
    return this.find({ reads, encloses: [], imports: [] }, undefined, withGlobals);
  }

  /** What a link starts from. */
  rootOf(name: string): unknown {
    const variable = this.variables.get(name);
    if (!variable) return this.modules.get(name)?.namespace;
    return variable.exists && !variable.stored ? this.variables.read(variable) : undefined;
  }

  specimenOf(prototype: object): object {
    if (!this.specimens.has(prototype)) this.specimens.set(prototype, Object.create(prototype) as object);
    return this.specimens.get(prototype) as object;
  }

  isTooLarge(value: unknown): boolean {
    if (isObject(value) && !this.tooLarge.has(value) && isTooLargeToRead(value)) this.tooLarge.add(value);
    return this.tooLarge.has(value as object);
  }

  /** `earlier` gives the values to start from, for seeing afterwards whether a statement changed them inside. */
  find(
    start: Reads,
    earlier?: ReadonlyMap<Variable, unknown>,
    withGlobals = mayDraw(start.text ?? ''),
  ): Inputs {
    return new InputSearch(this, earlier).run(start, withGlobals);
  }

  /** The value of a local module's member. */
  memberOf(name: string): unknown {
    const [variable, key] = splitMemberName(name);
    const namespace = this.modules.get(variable)?.namespace;
    return key === '*' || !namespace ? namespace : Reflect.get(namespace, key);
  }

  onlyRandomIsGlobal(): boolean {
    return [...this.globals.keys()].every((name) => name === 'Math.random');
  }

  /** A holder's name as its author knows it. */
  shown(name: string): string {
    if (!isMemberName(name)) return name;
    const [variable, key] = splitMemberName(name);
    return `${this.modules.get(variable)?.specifier}${key === '*' ? '' : `'s ${key}`}`;
  }
}

/** No property has been added to the function or its prototype. */
function isUntouched(fn: object): boolean {
  const prototype = prototypeOf(fn);
  const bare =
    !isObject(prototype) ||
    (Reflect.ownKeys(prototype).length === 1 && Object.getPrototypeOf(prototype) === Object.prototype);
  return bare && addedKeys(fn).length === 0;
}
