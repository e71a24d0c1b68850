import { isStackOverflow } from '../contract/errors.js';
import type { Family } from './kinds.js';

const LONGEST_PATH = 300;

/** Thrown inside a walk at a value that it cannot take. Each level adds its step on the way out. */
export class Refusal extends Error {
  private readonly steps: string[] = [];

  /** Where the value is, starting from `root`. */
  pathFrom(root: string): string {
    const path = root + this.steps.toReversed().join('');
    return path.length > LONGEST_PATH ? `${path.slice(0, LONGEST_PATH)}…` : path;
  }

  /** Adds a step to a refusal. Anything else was thrown by a getter, and becomes one. */
  static at(step: string, error: unknown): Refusal {
    if (isStackOverflow(error)) throw error;
    const refusal =
      error instanceof Refusal ? error : new Refusal('a value that throws when read', { cause: error });
    refusal.steps.push(step);
    return refusal;
  }
}

export function propertyStep(key: string | symbol): string {
  if (typeof key === 'symbol') return `[${key.toString()}]`;
  if (/^\d+$/.test(key)) return `[${key}]`;
  return /^[\p{IDS}$_][\p{IDC}$]*$/u.test(key) ? `.${key}` : `[${JSON.stringify(key)}]`;
}

export function memberStep(family: Family, members: readonly unknown[], index: number): string {
  if (family !== 'Map') return `[${index}]`;
  if (index % 2 === 0) return `.keys()[${index / 2}]`;
  const key = members[index - 1];
  return typeof key === 'string' || typeof key === 'number'
    ? `.get(${JSON.stringify(key)})`
    : `.values()[${(index - 1) / 2}]`;
}
