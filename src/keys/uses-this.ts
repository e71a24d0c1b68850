import { codeOf, isNative, type AnyFunction } from '../../adapters/values/source.js';

/** Whether a function's receiver may affect its result. In doubt, it does. */
export function usesThis(fn: AnyFunction): boolean {
  if (isNative(fn)) return !fn.name.startsWith('bound ');
  const code = codeOf(fn);
  return /(?<![\w$])(?:this|super|eval)(?![\w$])/.test(code) && !isArrow(code);
}

function isArrow(code: string): boolean {
  if (/^(?:async\s+)?[\p{IDC}$]+\s*=>/u.test(code)) return true;
  // Parameters with parentheses of their own are left in doubt.
  return /^(?:async\s*)?\([^()]*\)\s*=>/.test(code);
}
