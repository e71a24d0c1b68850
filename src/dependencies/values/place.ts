import { MemoiseError } from '../../../adapters/contract/errors.js';
import { propertyStep } from '../../../adapters/values/refusal.js';
import type { Rules } from './rules.js';

export type DependencyKind = 'code' | 'variable' | 'function' | 'package' | 'environment' | 'file' | 'extra';

/**
 * How far a value is followed. `private` is read by code whose private fields were compiled to WeakMaps,
 * `inside` is what a package's function closes over, and `shallow` may be its module's own.
 */
export type Reach = 'user' | 'private' | 'inside' | 'shallow';

const DEPTH: Record<Reach, number> = { shallow: 0, inside: 1, private: 2, user: 2 };

/** One named thing that is read, with a digest of its own. */
export interface Subject {
  /** Such as `rate`, or `convert > rate` for a variable that the helper `convert` reads. */
  readonly name: string;
  /** The name as the code that reads it has it, and so as `skip` takes it. */
  readonly variable: string;
  readonly kind: DependencyKind;
  readonly value: unknown;
  readonly rules: Rules;
  readonly reach: Reach;
}

/** Whether the user's own code reads it, rather than a package's. */
export function isUsers({ reach }: Subject): boolean {
  return reach === 'user' || reach === 'private';
}

/** Whether what its functions read counts. */
export function isTraced({ kind, rules }: Subject): boolean {
  return kind === 'code' || rules.traceFunctions;
}

/** Whether reading an object for `earlier` took in all that reading it for `later` would. */
export function covers(earlier: Subject, later: Subject): boolean {
  return (
    earlier === later ||
    (DEPTH[earlier.reach] >= DEPTH[later.reach] &&
      (isTraced(earlier) || !isTraced(later)) &&
      (later.rules.localOnly || !earlier.rules.localOnly) &&
      earlier.rules.skip.every((name) => later.rules.skip.includes(name)))
  );
}

/** Where an object was met. */
export interface Place {
  readonly subject: Subject;
  readonly index: number;
  readonly value: object;
  readonly parent: Place | undefined;
  readonly step: string | symbol | number;
  /** Where it was met before, by a subject that left more of it out. */
  readonly earlier: Place | undefined;
}

/** The steps from the subject to a place. */
export function stepsTo(place: Place): string {
  let steps = '';
  for (let at = place; at.parent; at = at.parent)
    steps = propertyStep(typeof at.step === 'number' ? String(at.step) : at.step) + steps;
  return steps.length > 200 ? `${steps.slice(0, 100)}…${steps.slice(-100)}` : steps;
}

/** The name by which a function's variables are known. */
export function nameOf(place: Place): string {
  const { subject } = place;
  return subject.kind === 'code'
    ? subject.name.slice(0, -'code'.length).replace(/ > $/, '')
    : subject.name + stepsTo(place);
}

export function unhashable({ name, variable, kind }: Subject, steps: string, what: string): MemoiseError {
  const remedy =
    kind === 'extra'
      ? 'Give plain data.'
      : `If the result does not depend on it, add '${variable}' to \`skip\`; if it does, also put what matters in \`extra\`.`;
  return new MemoiseError(
    'UNHASHABLE_DEPENDENCY',
    `The dependency \`${name}${steps}\` cannot be hashed: it is ${what}. ${remedy}`,
  );
}

export function unanalysable(owner: string, what: string, remedy: string): MemoiseError {
  return new MemoiseError(
    'UNANALYSABLE_CODE',
    `There is no telling what ${owner ? `\`${owner}\`` : 'the function'} reads: it has ${what}. ${remedy}`,
  );
}

/** Whether `skip` names this property of the object at a place. */
export function isSkipped(place: Place, key: string | symbol, skip: readonly string[]): boolean {
  const step = propertyStep(key);
  return skip.some((path) => path.endsWith(step) && path === place.subject.variable + stepsTo(place) + step);
}
