import { createRequire } from 'node:module';
import { MemoiseError, messageOf, systemCode } from '../errors.js';

/** Loads an optional peer dependency when `user` first needs it. */
export function loadPeer<Module>(name: string, user: string): Module {
  try {
    return createRequire(import.meta.url)(name) as Module;
  } catch (cause) {
    const absent = systemCode(cause) === 'MODULE_NOT_FOUND' && messageOf(cause).includes(`'${name}'`);
    const problem = absent ? 'is not installed' : `cannot be loaded (${messageOf(cause).split('\n')[0]})`;
    throw new MemoiseError(
      'MISSING_PEER',
      `${user} needs ${name}, which ${problem}. Run: npm install ${name}`,
      { cause },
    );
  }
}
