import { MemoiseError } from '../../adapters/core/errors.js';
import { propertyStep } from '../../adapters/core/values/refusal.js';
import type { Rules } from './rules.js';

export type DependencyKind = 'code' | 'variable' | 'function' | 'package' | 'environment' | 'file' | 'extra';

/** One named thing that is read, with a digest of its own. */
export interface Subject {
  /** Such as `rate`, or `convert > rate` for a variable that the helper `convert` reads. */
  readonly name: string;
  /** The name as the code that reads it has it, and so as `skip` takes it. */
  readonly variable: string;
  readonly kind: DependencyKind;
  readonly value: unknown;
  readonly rules: Rules;
  /** How far it is followed: `inside` is what a package's function closes over, and `shallow` may be its module's own. */
  readonly reach: 'user' | 'private' | 'inside' | 'shallow';
}

/** Whether the user's own code reads it, rather than a package's. */
export function isUsers({ reach }: Subject): boolean {
  return reach === 'user' || reach === 'private';
}

/** Where an object was first met. */
export interface Place {
  readonly subject: Subject;
  readonly index: number;
  readonly value: object;
  readonly parent: Place | undefined;
  readonly step: string | symbol | number;
}

/** The steps from the subject to a place. */
export function stepsTo(place: Place): string {
  let steps = '';
  for (let at = place; at.parent; at = at.parent)
    steps = propertyStep(typeof at.step === 'number' ? String(at.step) : at.step) + steps;
  return steps.length > 200 ? `${steps.slice(0, 100)}…${steps.slice(-100)}` : steps;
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
