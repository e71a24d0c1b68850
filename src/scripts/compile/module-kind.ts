import { basename, dirname, join } from 'node:path';
import { compileFunction } from 'node:vm';
import { readJson } from '../archive/whole-files.js';
import { COMMONJS } from './plan.js';

function packageType(folder: string): unknown {
  if (basename(folder) === 'node_modules') return undefined;
  const manifest = readJson(join(folder, 'package.json')) as { type?: unknown } | undefined;
  return manifest || folder === dirname(folder) ? manifest?.type : packageType(dirname(folder));
}

/** Whether Node takes a file as CommonJS. `code` gives it without types. What only parses as a module is one. */
export function isCommonJs(file: string, code: () => string): boolean {
  if (/\.[cm][jt]s$/.test(file)) return /\.c[jt]s$/.test(file);
  if (packageType(dirname(file)) === 'module') return false;
  const source = code();
  try {
    compileFunction(source.replace(/^#!/, '//'), COMMONJS);
    return true;
  } catch {
    return false;
  }
}
