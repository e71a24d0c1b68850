/*
 * The table of kinds: how each kind of value is keyed, copied, sized and stored. A built-in has an entry
 * in builtins.ts. A class has a rule here only if its own properties would mislead.
 */

import { FRAMEWORKS } from './frameworks.js';
import { NUMBERS } from './numbers.js';
import { PLATFORM } from './platform.js';
import type { Rule } from './rule.js';
import { TIMES } from './times.js';

const RULES = [...PLATFORM, ...NUMBERS, ...TIMES, ...FRAMEWORKS];

export function ruleFor(prototype: object): Rule | undefined {
  return RULES.find((rule) => {
    try {
      return rule.matches(prototype);
    } catch {
      // A getter that needs an instance: not the class that the rule is for.
      return false;
    }
  });
}
