import type { Inputs } from './inputs.js';

/** The one assignment and the one call that change no object. */
const HARMLESS_START = /^(?:(?:const|let)\s+[\w$]+\s*=|console\.(?:log|error|warn|table)\()/;
const MAY_ACT = /[=(`]|\+\+|--|\b(?:delete|new|await|using|class)\b/;

/**
 * Whether a statement cannot have changed a stored object, which spares comparing them all. Stored data has no
 * getters, so with no class and no unstored object in reach, only an assignment or a call could.
 */
export function onlyLooks(text: string, { objects, roots, unreadable }: Inputs): boolean {
  const isAllData = objects.size === 0 && roots.length === 0 && unreadable === undefined;
  return isAllData && !MAY_ACT.test(text.replace(HARMLESS_START, ''));
}
