import { createRequire } from 'node:module';
import { MemoiseError, messageOf, systemCode } from '../contract/errors.js';

/** Loads an optional peer dependency when `user` first needs it, or else the package `within` it that it depends on. */
export function loadPeer<Module>(name: string, user: string, within?: string): Module {
  try {
    // A CommonJS bundle has no `import.meta.url`.
    const load = createRequire(import.meta.url || __filename);
    return (within === undefined ? load(name) : createRequire(load.resolve(name))(within)) as Module;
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
