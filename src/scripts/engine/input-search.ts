import { isBuiltin } from 'node:module';
import { messageOf } from '../../../adapters/contract/errors.js';
import { sourceOf } from '../../../adapters/values/source.js';
import type { Hasher } from '../../dependencies/digests/hasher.js';
import { sha256 } from '../../dependencies/digests/sha256.js';
import { unlist } from '../../dependencies/runtime/catalogue.js';
import type { Scope } from '../../dependencies/runtime/inspector.js';
import type { Path } from '../../dependencies/source/syntax.js';
import { isUsers, type Place, type Subject } from '../../dependencies/values/place.js';
import type { Host } from '../../dependencies/values/reader.js';
import { Reading } from '../../dependencies/values/reading.js';
import { DEFAULT_RULES } from '../../dependencies/values/rules.js';
import { partsRead } from '../../dependencies/values/variables.js';
import {
  ENGINE,
  MARKERS,
  META,
  shadowName,
  type PlannedImport,
  type PlannedStatement,
} from '../compile/plan.js';
import type { Root } from '../links/linker.js';
import { because, varies, type Reason } from '../reasons.js';
import { isLocked } from '../snapshot/anatomy.js';
import {
  GLOBALS,
  HISTORY,
  isMemberName,
  isPackageName,
  memberName,
  MODULES,
  splitMemberName,
  type Histories,
} from '../state/histories.js';
import { mayDraw } from '../state/signs.js';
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
  readonly unreadable: Reason | undefined;
  /** The name of every variable, member of a local module and package in reach. */
  readonly names: ReadonlySet<string>;
  /** For each installed package in reach, the objects by which it was reached. */
  readonly packages: ReadonlyMap<string, ReadonlySet<object>>;
  /** Those of the user's functions in reach. */
  readonly sources: readonly string[];
  /** Code in reach calls a package and keeps no result, perhaps to change a setting. */
  readonly mayInstruct: boolean;
}

export interface Module extends PlannedImport {
  readonly namespace: object;
  /** `name@version`, unless it is the user's own. */
  readonly label: string | undefined;
}

/** What a search asks of the running script. */
interface Script {
  readonly file: string;
  readonly variables: Variables;
  readonly globals: ReadonlyMap<string, unknown>;
  readonly modules: ReadonlyMap<string, Module>;
  readonly histories: Histories;
  definitionOf(value: object): PlannedStatement | undefined;
  isPackage(variable: string): boolean;
  isNative(variable: string): boolean;
  isTooLarge(value: unknown): boolean;
  namesOf(imports: Reads['imports']): string[];
  specimenOf(prototype: object): object;
  onlyRandomIsGlobal(): boolean;
  shown(name: string): string;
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

/** One search for all that some code can reach. It follows names itself, and leaves values to a `Reading`. */
export class InputSearch implements Host {
  private readonly script: Script;
  private readonly earlier: ReadonlyMap<Variable, unknown> | undefined;
  private readonly reading: PackageReading = new PackageReading(this);
  private readonly variables = new Set<Variable>();
  private readonly enclosed = new Set<Variable>();
  /** The digests that are known without reading a value. */
  private readonly named = new Map<string, string>();
  private readonly roots = new Map<string, Root>();
  private readonly names = new Set<string>();
  private readonly sources: string[] = [];
  private unreadable: Reason | undefined;
  private mayInstruct = false;

  constructor(script: Script, earlier: InputSearch['earlier']) {
    this.script = script;
    this.earlier = earlier;
  }

  run(start: Reads, withGlobals: boolean): Inputs {
    let digests: Inputs['digests'] = [];
    try {
      digests = this.read(start, withGlobals);
    } catch (error) {
      this.assumeAll(start, error);
    }
    this.addPackagesMet();
    this.addHistories();
    return {
      variables: this.variables,
      enclosed: this.enclosed,
      digests: [...digests, ...this.named],
      objects: this.reading.places,
      roots: [...this.roots.values()],
      unreadable: this.unreadable,
      names: this.names,
      packages: this.reading.packages,
      sources: this.sources,
      mayInstruct: this.mayInstruct,
    };
  }

  claims(scope: Scope, written: string): boolean {
    const { variables, modules } = this.script;
    const depth = MARKERS.findIndex((marker) => Object.hasOwn(scope.object, marker));
    if (depth < 0) return false;
    const name = (depth > 0 && variables.get(shadowName(written, depth))?.name) || written;
    for (const { variable, required } of name === 'require' ? modules.values() : [])
      if (required === 'on demand') this.wantModule(variable, []);
    const module = modules.get(name);
    if (!module) this.want(name, true);
    else if (module.label !== undefined) this.wantModule(name, []);
    return !module || module.label !== undefined;
  }

  knows(value: object, hasher: Hasher): boolean {
    const definition = this.script.definitionOf(value);
    const word = definition
      ? `${definition.digest} ${(value as () => unknown).name}`
      : value === process
        ? 'process'
        : wrapped.get(value);
    if (word === undefined) {
      if (isLocked(value)) hasher.word('frozen');
      return false;
    }
    if (definition) {
      this.wantAll(definition);
      this.sources.push(definition.text);
    } else this.reading.metNode = true;
    this.reading.byName.add(value);
    hasher.primitive(word);
    return true;
  }

  refused(name: string, what: string): void {
    this.unreadable ??= because('unreadable', `it uses \`${name}\`, which is ${what}`);
  }

  /** Gives the digests of the values that had to be read. */
  private read(start: Reads, withGlobals: boolean): Inputs['digests'] {
    const { script, reading, sources } = this;
    for (const value of script.globals.values()) unlist(value);
    this.wantAll(start);
    const found = reading.finish();
    for (const value of reading.places.keys())
      if (typeof value === 'function' && !reading.byName.has(value)) sources.push(sourceOf(value));
    // A seeded `Math.random` changes with each draw, which is nothing to a statement that makes none.
    const draws = withGlobals || reading.packages.size > 0 || sources.some(mayDraw);
    if (script.globals.size > 0 && (draws || !script.onlyRandomIsGlobal())) {
      this.names.add(GLOBALS);
      for (const [name, value] of script.globals) this.add(name, value, 'shallow');
      reading.finish();
    }
    return found.map(({ name, digest }) => [name, digest] as const);
  }

  /** There is no telling what is in reach, so all that any function captures may be. */
  private assumeAll(start: Reads, error: unknown): void {
    const [problem = ''] = messageOf(error).split('. ');
    this.unreadable = because('other', problem.replace(/^There/, 'there'));
    for (const variable of this.script.variables.all()) {
      if (!variable.accessor && !start.reads.includes(variable.name)) continue;
      this.variables.add(variable);
      this.enclosed.add(variable);
    }
  }

  private addPackagesMet(): void {
    const { names, roots, reading } = this;
    for (const label of reading.packages.keys()) names.add(label);
    // What a handle or a client gives may be an instance of any class of its package's.
    for (const { variable, label, namespace } of this.script.modules.values())
      if (label && names.has(label) && !roots.has(variable))
        roots.set(variable, { name: variable, value: namespace, exports: [] });
    if (reading.metNode) names.add('node:');
  }

  private addHistories(): void {
    const { script } = this;
    for (const name of this.names) {
      const history = script.variables.get(name)?.stored ? undefined : script.histories.of(name);
      if (history) this.named.set(HISTORY + script.shown(name), history);
    }
  }

  private add(name: string, value: unknown, reach: Subject['reach'] = 'user'): void {
    this.reading.add({ name, variable: name, kind: 'variable', value, rules: DEFAULT_RULES, reach });
  }

  private wantAll({ reads, encloses, imports, mayInstruct }: Reads): void {
    if (mayInstruct?.some((variable) => this.script.isPackage(variable))) this.mayInstruct = true;
    for (const name of reads) this.want(name, encloses.includes(name));
    for (const [variable, paths] of imports) this.wantModule(variable, paths);
  }

  private want(name: string, inFunction: boolean): void {
    if (name === META || name === ENGINE || name === 'require')
      this.named.set(META, sha256(this.script.file));
    if (isMemberName(name) && !this.names.has(name)) this.wantMember(name);
    else if (name === MODULES || isPackageName(name)) this.names.add(name);
    const variable = this.script.variables.get(name);
    if (!variable) return;
    if (inFunction) this.enclosed.add(variable);
    if (!this.variables.has(variable)) this.wantVariable(variable);
  }

  private wantMember(name: string): void {
    const [module, key] = splitMemberName(name);
    if (this.script.modules.has(module))
      this.wantModule(module, [{ keys: key === '*' ? [] : [key], called: true }]);
    else this.unreadable ??= because('other', 'it uses a module that has not been loaded');
  }

  private wantVariable(variable: Variable): void {
    const { script, earlier } = this;
    const { name } = variable;
    this.variables.add(variable);
    const opaque = this.wantHistory(name, variable.stored !== undefined);
    if (!variable.exists || earlier?.has(variable) === false || opaque) return;
    if (variable.stored) return this.wantStored(name, variable.stored);
    const value = earlier ? earlier.get(variable) : script.variables.read(variable);
    this.roots.set(name, { name, value });
    if (script.isTooLarge(value))
      this.unreadable ??= because(
        'too large to compare',
        `it uses \`${name}\`, which is not stored, and is too large to compare`,
      );
    else this.add(name, value);
  }

  /** Says whether it is one that is never read. */
  private wantHistory(name: string, stored: boolean): boolean {
    const leads = stored ? undefined : this.script.histories.opaque.get(name);
    if (!this.names.has(name)) {
      this.names.add(name);
      for (const lead of leads ?? []) this.want(lead, true);
    }
    return leads !== undefined;
  }

  private wantStored(name: string, { handle, digest, leadsTo = [] }: NonNullable<Variable['stored']>): void {
    const { script } = this;
    this.named.set(name, digest);
    for (const root of leadsTo) {
      const module = script.modules.get(root);
      if (!module) this.want(root, false);
      else if (script.isPackage(root)) this.wantModule(root, [], !script.isNative(root));
      else {
        this.roots.set(root, { name: root, value: module.namespace });
        this.names.add(MODULES);
      }
    }
    for (const [link, prototype] of leadsTo.length > 0 ? script.variables.heap.prototypesIn(handle) : [])
      if (leadsTo.includes(link.root) && !script.isPackage(link.root))
        this.add(`class ${link.name}`, script.specimenOf(prototype));
  }

  private wantModule(variable: string, paths: readonly Path[], withState = true): void {
    const { script } = this;
    const module = script.modules.get(variable) as Module;
    const { specifier, namespace, label } = module;
    this.unreadable ??= whyUnseen(specifier, paths);
    if (!isBuiltin(specifier)) this.addRoot(module, paths);
    if (label === undefined) return this.readMembers(module, paths);
    this.named.set(specifier, label);
    if (!withState) return;
    this.names.add(script.namesOf([[variable, []]])[0] as string);
    if (script.isPackage(variable)) this.reading.meet(label, namespace);
  }

  private addRoot({ variable, namespace, label }: Module, paths: readonly Path[]): void {
    const known = this.roots.get(variable)?.exports ?? [];
    const exports = [...new Set([...known, ...paths.flatMap(({ keys }) => keys[0] ?? [])])];
    this.roots.set(variable, {
      name: variable,
      value: namespace,
      exports: label === undefined ? undefined : exports,
    });
  }

  /** A local module counts by the values of the members that are used, unless they are handles. */
  private readMembers({ variable, specifier, namespace }: Module, paths: readonly Path[]): void {
    const readable = paths.filter(
      ({ keys }) => !this.wantHistory(memberName(variable, keys[0] ?? '*'), false),
    );
    for (const found of readable.length > 0 ? partsRead(specifier, namespace, readable, NARROWING) : [])
      this.add(found.variable, found.value);
  }
}

/** Why no watcher can follow this use of one of Node's modules, if so. */
function whyUnseen(specifier: string, paths: readonly Path[]): Reason | undefined {
  if (UNWATCHED.test(specifier))
    return because('other', `it uses ${specifier}, whose reads and writes cannot be seen`);
  const readsId =
    /^(?:node:)?process$/.test(specifier) && paths.some(({ keys }) => /^p?pid$/.test(keys[0] ?? ''));
  return readsId ? varies('process.pid') : undefined;
}
