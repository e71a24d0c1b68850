import { isAbsolute } from 'node:path';
import { MemoiseError, messageOf, systemCode } from '../contract/errors.js';

/**
 * Where this code is. A CommonJS bundle has no `import.meta.url`, or has the one of the machine that built
 * it. Under `node --eval`, `__filename` is a global that names no file.
 */
function origins(): string[] {
  const file = typeof __filename === 'string' && isAbsolute(__filename) ? __filename : undefined;
  return [import.meta.url, file].flatMap((origin) => origin || []);
}

function resolves(load: NodeJS.Require, name: string): boolean {
  try {
    load.resolve(name);
    return true;
  } catch {
    return false;
  }
}

/** The latest @keyv/redis needs Node 22. */
const installable = (name: string): string =>
  name === '@keyv/redis' && process.version.startsWith('v20.') ? `${name}@5` : name;

/** Loads an optional peer dependency when `user` first needs it, or else the package `within` it that it depends on. */
export function loadPeer<Module>(name: string, user: string, within?: string): Module {
  try {
    // Not imported, as webpack takes over every `createRequire` that it can see.
    const { createRequire } = process.getBuiltinModule('node:module');
    const loaders = origins().map((origin) => createRequire(origin));
    const load = loaders.find((loader) => resolves(loader, name)) ?? loaders[0]!;
    return (within === undefined ? load(name) : createRequire(load.resolve(name))(within)) as Module;
  } catch (cause) {
    const absent = systemCode(cause) === 'MODULE_NOT_FOUND' && messageOf(cause).includes(`'${name}'`);
    const problem = absent ? 'is not installed' : `cannot be loaded (${messageOf(cause).split('\n')[0]})`;
    throw new MemoiseError(
      'MISSING_PEER',
      `${user} needs ${name}, which ${problem}. Run: npm install ${installable(name)}`,
      { cause },
    );
  }
}
