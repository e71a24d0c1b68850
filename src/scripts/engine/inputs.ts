import { isBuiltin } from 'node:module';
import { messageOf } from '../../../adapters/contract/errors.js';
import { isObject } from '../../../adapters/values/parts.js';
import { packageFor } from '../../dependencies/packages.js';
import { isUsers, type Place, type Subject } from '../../dependencies/values/place.js';
import type { Host } from '../../dependencies/values/reader.js';
import { Reading } from '../../dependencies/values/reading.js';
import { DEFAULT_RULES } from '../../dependencies/values/rules.js';
import { sha256 } from '../../dependencies/digests/sha256.js';
import type { Path } from '../../dependencies/source/syntax.js';
import { partsRead } from '../../dependencies/values/variables.js';
import { ENGINE, META, type PlannedImport, type PlannedStatement } from '../compile/plan.js';
import type { Root } from '../links/linker.js';
import { isLocked } from '../snapshot/anatomy.js';
import { isTooLargeToRead } from '../snapshot/limits.js';
import { wrapped } from '../watch/patches.js';
import type { Variable, Variables } from './variables.js';

export type Reads = Pick<PlannedStatement, 'reads' | 'encloses' | 'imports'> &
  Partial<Pick<PlannedStatement, 'mayInstruct'>>;

/** All that a statement can reach, found without loading anything. */
export interface Inputs {
  readonly variables: ReadonlySet<Variable>;
  /** Those that it reaches through a function. */
  readonly enclosed: ReadonlySet<Variable>;
  readonly digests: readonly (readonly [name: string, digest: string])[];
  /** The objects in reach that are not in the heap. */
  readonly objects: ReadonlyMap<object, unknown>;
  /** The modules and unstored variables in reach, by way of which a stored instance can find its class. */
  readonly roots: readonly Root[];
  /** Something in reach whose state cannot be seen. */
  readonly unreadable: string | undefined;
  /** Something in reach is an installed package's. */
  readonly usesPackage: boolean;
  /** Code in reach calls a package and keeps no result, perhaps to change a setting. */
  readonly mayInstruct: boolean;
}

interface Module extends PlannedImport {
  readonly namespace: object;
  /** `name@version`, unless it is the user's own. */
  readonly label: string | undefined;
}

const UNWATCHED = /^(?:node:sqlite|(?:node:)?worker_threads)$/;
const NARROWING = { skip: [], processWatched: true };

/** Notices a package that is reached through a local module or a value, by the `name@version` that it counts as. */
class PackageReading extends Reading {
  metPackage = false;

  override named(place: Place, label: string): void {
    if (isUsers(place.subject) && /^\S+@\S+ /.test(label)) this.metPackage = true;
    super.named(place, label);
  }
}

export class InputFinder {
  readonly modules = new Map<string, Module>();
  /** The script's top-level functions. What they read is in the plan, which spares the inspector. */
  private readonly functions = new WeakMap<object, PlannedStatement>();
  /** An empty instance for each prototype, by reading which a stored instance's class is read. */
  private readonly specimens = new WeakMap<object, object>();
  private readonly tooLarge = new WeakSet<object>();
  private readonly variables: Variables;
  private readonly globals: ReadonlyMap<string, unknown>;
  private readonly file: string;

  constructor(variables: Variables, globals: ReadonlyMap<string, unknown>, file: string) {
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

  /** Whether a module variable is an installed package's, whose state cannot be seen. */
  isPackage(variable: string | undefined): boolean {
    const module = this.modules.get(variable ?? '');
    return module?.label !== undefined && !isBuiltin(module.specifier);
  }

  /** What a link starts from. */
  rootOf(name: string): unknown {
    const variable = this.variables.get(name);
    if (!variable) return this.modules.get(name)?.namespace;
    return variable.exists && !variable.stored ? this.variables.read(variable) : undefined;
  }

  private specimenOf(prototype: object): object {
    if (!this.specimens.has(prototype)) this.specimens.set(prototype, Object.create(prototype) as object);
    return this.specimens.get(prototype) as object;
  }

  private isTooLarge(value: unknown): boolean {
    if (isObject(value) && !this.tooLarge.has(value) && isTooLargeToRead(value)) this.tooLarge.add(value);
    return this.tooLarge.has(value as object);
  }

  /** `earlier` gives the values to start from, for seeing afterwards whether a statement changed them inside. */
  find(start: Reads, earlier?: ReadonlyMap<Variable, unknown>): Inputs {
    const variables = new Set<Variable>();
    const enclosed = new Set<Variable>();
    const named = new Map<string, string>();
    const roots = new Map<string, Root>();
    let unreadable: string | undefined;
    let importsPackage = false;
    let mayInstruct = false;
    const add = (name: string, value: unknown, reach: Subject['reach'] = 'user'): void => {
      reading.add({ name, variable: name, kind: 'variable', value, rules: DEFAULT_RULES, reach });
    };
    const want = (name: string, inFunction: boolean): void => {
      const variable = this.variables.get(name);
      if (name === META || name === ENGINE) named.set(META, sha256(this.file));
      if (!variable) return;
      if (inFunction) enclosed.add(variable);
      if (variables.has(variable)) return;
      variables.add(variable);
      if (!variable.exists || earlier?.has(variable) === false) return;
      if (variable.stored) return wantStored(name, variable.stored);
      const value = earlier ? earlier.get(variable) : this.variables.read(variable);
      roots.set(name, { name, value });
      if (this.isTooLarge(value))
        unreadable ??= `it uses \`${name}\`, which is not stored, and is too large to compare`;
      else add(name, value);
    };
    const wantStored = (
      name: string,
      { handle, digest, leadsTo = [] }: NonNullable<Variable['stored']>,
    ): void => {
      named.set(name, digest);
      for (const root of leadsTo) {
        if (this.isPackage(root)) wantModule(root, []);
        else if (this.modules.has(root)) roots.set(root, { name: root, value: this.rootOf(root) });
        else want(root, false);
      }
      for (const [link, prototype] of leadsTo.length > 0 ? this.variables.heap.prototypesIn(handle) : [])
        if (leadsTo.includes(link.root) && !this.isPackage(link.root))
          add(`class ${link.name}`, this.specimenOf(prototype));
    };
    const wantModule = (variable: string, paths: readonly Path[]): void => {
      const { specifier, namespace, label } = this.modules.get(variable) as Module;
      if (UNWATCHED.test(specifier))
        unreadable ??= `it uses ${specifier}, whose reads and writes cannot be seen`;
      if (this.isPackage(variable)) importsPackage = true;
      const exports = [
        ...new Set([...(roots.get(variable)?.exports ?? []), ...paths.flatMap(({ keys }) => keys[0] ?? [])]),
      ];
      if (!isBuiltin(specifier))
        roots.set(variable, {
          name: variable,
          value: namespace,
          exports: label === undefined ? undefined : exports,
        });
      if (label !== undefined) named.set(specifier, label);
      else
        for (const found of partsRead(specifier, namespace, paths, NARROWING))
          add(found.variable, found.value);
    };
    const wantAll = ({ reads, encloses, imports, ...rest }: Reads): void => {
      if (rest.mayInstruct?.some((variable) => this.isPackage(variable))) mayInstruct = true;
      for (const name of reads) want(name, encloses.includes(name));
      for (const [variable, paths] of imports) wantModule(variable, paths);
    };
    const host: Host = {
      claims: (scope, name) => {
        if (!Object.hasOwn(scope.object, ENGINE)) return false;
        const module = this.modules.get(name);
        if (!module) want(name, true);
        else if (module.label !== undefined) wantModule(name, []);
        return !module || module.label !== undefined;
      },
      knows: (value, hasher) => {
        const definition = this.functions.get(value);
        const plain = definition !== undefined && isUntouched(value);
        const word = plain
          ? `${definition.digest} ${(value as () => unknown).name}`
          : value === process
            ? 'process'
            : wrapped.get(value);
        if (plain) wantAll(definition);
        if (word !== undefined) hasher.primitive(word);
        else if (isLocked(value)) hasher.word('frozen');
        return word !== undefined;
      },
      refused: (name, what) => void (unreadable ??= `it uses \`${name}\`, which is ${what}`),
    };
    const reading = new PackageReading(host);
    let digests: (readonly [string, string])[] = [];
    try {
      wantAll(start);
      for (const [name, value] of this.globals) add(name, value, 'shallow');
      digests = reading.finish().map(({ name, digest }) => [name, digest] as const);
    } catch (error) {
      // There is no telling what is in reach, so all that any function captures may be.
      unreadable = messageOf(error)
        .replace(/^There/, 'there')
        .split('. ')[0];
      for (const variable of this.variables.all())
        if (variable.accessor || start.reads.includes(variable.name))
          [variables, enclosed].forEach((set) => set.add(variable));
    }
    return {
      variables,
      enclosed,
      digests: [...digests, ...named],
      objects: reading.places,
      roots: [...roots.values()],
      unreadable,
      usesPackage: importsPackage || reading.metPackage,
      mayInstruct,
    };
  }
}

/** No property has been added to the function or its prototype. */
function isUntouched(fn: object): boolean {
  const prototype: unknown = Object.getOwnPropertyDescriptor(fn, 'prototype')?.value;
  const bare =
    !isObject(prototype) ||
    (Reflect.ownKeys(prototype).length === 1 && Object.getPrototypeOf(prototype) === Object.prototype);
  return (
    bare && Reflect.ownKeys(fn).every((key) => key === 'length' || key === 'name' || key === 'prototype')
  );
}
