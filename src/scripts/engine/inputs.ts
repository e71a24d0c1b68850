import { isBuiltin } from 'node:module';
import { messageOf } from '../../../adapters/contract/errors.js';
import { isObject } from '../../../adapters/values/parts.js';
import { sourceOf } from '../../../adapters/values/source.js';
import { packageFor } from '../../dependencies/packages.js';
import { unlist } from '../../dependencies/runtime/catalogue.js';
import { isUsers, type Place, type Subject } from '../../dependencies/values/place.js';
import type { Host } from '../../dependencies/values/reader.js';
import { Reading } from '../../dependencies/values/reading.js';
import { DEFAULT_RULES } from '../../dependencies/values/rules.js';
import { sha256 } from '../../dependencies/digests/sha256.js';
import type { Path } from '../../dependencies/source/syntax.js';
import { partsRead } from '../../dependencies/values/variables.js';
import {
  ENGINE,
  MARKERS,
  META,
  shadowName,
  type PlannedImport,
  type PlannedStatement,
} from '../compile/plan.js';
import {
  GLOBALS,
  Histories,
  HISTORY,
  isMemberName,
  isPackageName,
  memberName,
  MODULES,
  splitMemberName,
} from '../state/histories.js';
import { mayDraw } from '../state/signs.js';
import type { Root } from '../links/linker.js';
import { isLocked } from '../snapshot/anatomy.js';
import { isTooLargeToRead } from '../snapshot/limits.js';
import { isNativePackage } from '../state/packages/native-packages.js';
import { wrapped } from '../watch/patches.js';
import type { Variable, Variables } from './variables.js';

export type Reads = Pick<PlannedStatement, 'reads' | 'encloses' | 'imports'> &
  Partial<Pick<PlannedStatement, 'mayInstruct' | 'text'>>;

/** All that a statement can reach, found without loading anything. */
export interface Inputs {
  readonly variables: ReadonlySet<Variable>;
  /** Those that it reaches through a function. */
  readonly enclosed: ReadonlySet<Variable>;
  readonly digests: readonly (readonly [name: string, digest: string])[];
  /** The objects in reach that are not in the heap. */
  readonly objects: ReadonlyMap<object, Place>;
  /** The modules and unstored variables in reach, by way of which a stored instance can find its class. */
  readonly roots: readonly Root[];
  /** Something in reach whose state cannot be seen. */
  readonly unreadable: string | undefined;
  /** The name of every variable, member of a local module and package in reach. */
  readonly names: ReadonlySet<string>;
  /** For each installed package in reach, the objects by which it was reached. */
  readonly packages: ReadonlyMap<string, ReadonlySet<object>>;
  /** Those of the user's functions in reach. */
  readonly sources: readonly string[];
  /** Code in reach calls a package and keeps no result, perhaps to change a setting. */
  readonly mayInstruct: boolean;
}

interface Module extends PlannedImport {
  readonly namespace: object;
  /** `name@version`, unless it is the user's own. */
  readonly label: string | undefined;
}

const UNWATCHED = /^(?:node:)?worker_threads$/;
const NARROWING = { skip: [], processWatched: true };

/** Notices a package that is reached through a local module or a value, by the `name@version` that it counts as. */
class PackageReading extends Reading {
  readonly packages = new Map<string, Set<object>>();
  readonly byName = new Set<object>();
  metNode = false;

  override named(place: Place, label: string): void {
    const owner = /^\S+@\S+(?= )/.exec(label)?.[0];
    if (owner && isUsers(place.subject)) this.meet(owner, place.value);
    this.metNode ||= /^(?:node\b|process|fetch)/.test(label);
    this.byName.add(place.value);
    super.named(place, label);
  }

  meet(owner: string, value: object): void {
    this.packages.set(owner, (this.packages.get(owner) ?? new Set<object>()).add(value));
  }
}

export class InputFinder {
  readonly modules = new Map<string, Module>();
  readonly histories = new Histories();
  /** The script's top-level functions. What they read is in the plan, which spares the inspector. */
  private readonly functions = new WeakMap<object, PlannedStatement>();
  /** An empty instance for each prototype, by reading which a stored instance's class is read. */
  private readonly specimens = new WeakMap<object, object>();
  private readonly tooLarge = new WeakSet<object>();
  private readonly variables: Variables;
  private readonly globals: ReadonlyMap<string, unknown>;
  private readonly file: string;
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

  /** Whether it is one of the script's top-level functions, with nothing added. */
  isDefinition(value: unknown): boolean {
    return isObject(value) && this.functions.has(value) && isUntouched(value);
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

  private isNative(variable: string): boolean {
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
    return this.find(
      { reads: name === GLOBALS ? [] : [name], encloses: [], imports: [] },
      undefined,
      name === GLOBALS,
    );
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
  find(
    start: Reads,
    earlier?: ReadonlyMap<Variable, unknown>,
    withGlobals = mayDraw(start.text ?? ''),
  ): Inputs {
    const variables = new Set<Variable>();
    const enclosed = new Set<Variable>();
    const named = new Map<string, string>();
    const roots = new Map<string, Root>();
    let unreadable: string | undefined;
    const names = new Set<string>();
    const sources: string[] = [];
    let mayInstruct = false;
    const add = (name: string, value: unknown, reach: Subject['reach'] = 'user'): void => {
      reading.add({ name, variable: name, kind: 'variable', value, rules: DEFAULT_RULES, reach });
    };
    /** Says whether it is one that is never read. */
    const wantHistory = (name: string, stored: boolean): boolean => {
      const leads = stored ? undefined : this.histories.opaque.get(name);
      if (names.size < names.add(name).size) for (const lead of leads ?? []) want(lead, true);
      return leads !== undefined;
    };
    const want = (name: string, inFunction: boolean): void => {
      const variable = this.variables.get(name);
      if (name === META || name === ENGINE || name === 'require') named.set(META, sha256(this.file));
      if (isMemberName(name) && !names.has(name)) {
        const [module, key] = splitMemberName(name);
        if (this.modules.has(module)) wantModule(module, [{ keys: key === '*' ? [] : [key], called: true }]);
        else unreadable ??= 'it uses a module that has not been loaded';
      } else if (name === MODULES || isPackageName(name)) names.add(name);
      if (!variable) return;
      if (inFunction) enclosed.add(variable);
      if (variables.has(variable)) return;
      variables.add(variable);
      const opaque = wantHistory(name, variable.stored !== undefined);
      if (!variable.exists || earlier?.has(variable) === false || opaque) return;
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
        if (this.isPackage(root)) wantModule(root, [], !this.isNative(root));
        else if (!this.modules.has(root)) want(root, false);
        else {
          roots.set(root, { name: root, value: this.rootOf(root) });
          names.add(MODULES);
        }
      }
      for (const [link, prototype] of leadsTo.length > 0 ? this.variables.heap.prototypesIn(handle) : [])
        if (leadsTo.includes(link.root) && !this.isPackage(link.root))
          add(`class ${link.name}`, this.specimenOf(prototype));
    };
    const wantModule = (variable: string, paths: readonly Path[], withState = true): void => {
      const { specifier, namespace, label } = this.modules.get(variable) as Module;
      if (UNWATCHED.test(specifier))
        unreadable ??= `it uses ${specifier}, whose reads and writes cannot be seen`;
      const exports = [
        ...new Set([...(roots.get(variable)?.exports ?? []), ...paths.flatMap(({ keys }) => keys[0] ?? [])]),
      ];
      if (!isBuiltin(specifier))
        roots.set(variable, {
          name: variable,
          value: namespace,
          exports: label === undefined ? undefined : exports,
        });
      if (/^(?:node:)?process$/.test(specifier) && paths.some(({ keys }) => /^p?pid$/.test(keys[0] ?? '')))
        unreadable ??= 'it reads `process.pid`, which differs from run to run';
      if (label !== undefined) {
        named.set(specifier, label);
        if (!withState) return;
        names.add(this.namesOf([[variable, []]])[0] as string);
        if (this.isPackage(variable)) reading.meet(label, namespace);
        return;
      }
      const readable = paths.filter(({ keys }) => !wantHistory(memberName(variable, keys[0] ?? '*'), false));
      for (const found of readable.length > 0 ? partsRead(specifier, namespace, readable, NARROWING) : [])
        add(found.variable, found.value);
    };
    const wantAll = ({ reads, encloses, imports, ...rest }: Reads): void => {
      if (rest.mayInstruct?.some((variable) => this.isPackage(variable))) mayInstruct = true;
      for (const name of reads) want(name, encloses.includes(name));
      for (const [variable, paths] of imports) wantModule(variable, paths);
    };
    const host: Host = {
      claims: (scope, written) => {
        const depth = MARKERS.findIndex((marker) => Object.hasOwn(scope.object, marker));
        if (depth < 0) return false;
        const name = (depth > 0 && this.variables.get(shadowName(written, depth))?.name) || written;
        for (const { variable, required } of name === 'require' ? this.modules.values() : [])
          if (required === 'on demand') wantModule(variable, []);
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
        if (plain) sources.push(definition.text);
        if (word !== undefined) reading.byName.add(value);
        reading.metNode ||= !plain && word !== undefined;
        if (word !== undefined) hasher.primitive(word);
        else if (isLocked(value)) hasher.word('frozen');
        return word !== undefined;
      },
      refused: (name, what) => void (unreadable ??= `it uses \`${name}\`, which is ${what}`),
    };
    const reading = new PackageReading(host);
    let digests: (readonly [string, string])[] = [];
    try {
      for (const value of this.globals.values()) unlist(value);
      wantAll(start);
      const found = reading.finish();
      for (const value of reading.places.keys())
        if (typeof value === 'function' && !reading.byName.has(value)) sources.push(sourceOf(value));
      // A seeded `Math.random` changes with each draw, which is nothing to a statement that makes none.
      const draws = withGlobals || reading.packages.size > 0 || sources.some(mayDraw);
      if (this.globals.size > 0 && (draws || !this.onlyRandomIsGlobal())) {
        names.add(GLOBALS);
        for (const [name, value] of this.globals) add(name, value, 'shallow');
        reading.finish();
      }
      digests = found.map(({ name, digest }) => [name, digest] as const);
    } catch (error) {
      // There is no telling what is in reach, so all that any function captures may be.
      unreadable = messageOf(error)
        .replace(/^There/, 'there')
        .split('. ')[0];
      for (const variable of this.variables.all())
        if (variable.accessor || start.reads.includes(variable.name))
          [variables, enclosed].forEach((set) => set.add(variable));
    }
    for (const label of reading.packages.keys()) names.add(label);
    // What a handle or a client gives may be an instance of any class of its package's.
    for (const { variable, label, namespace } of this.modules.values())
      if (label && names.has(label) && !roots.has(variable))
        roots.set(variable, { name: variable, value: namespace, exports: [] });
    if (reading.metNode) names.add('node:');
    for (const name of names) {
      const history = this.variables.get(name)?.stored ? undefined : this.histories.of(name);
      if (history) named.set(HISTORY + this.shown(name), history);
    }
    return {
      variables,
      enclosed,
      digests: [...digests, ...named],
      objects: reading.places,
      roots: [...roots.values()],
      unreadable,
      names,
      packages: reading.packages,
      sources,
      mayInstruct,
    };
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
  const prototype: unknown = Object.getOwnPropertyDescriptor(fn, 'prototype')?.value;
  const bare =
    !isObject(prototype) ||
    (Reflect.ownKeys(prototype).length === 1 && Object.getPrototypeOf(prototype) === Object.prototype);
  return (
    bare &&
    Reflect.ownKeys(fn).every((key) => /^(?:length|name|prototype|arguments|caller)$/.test(String(key)))
  );
}
