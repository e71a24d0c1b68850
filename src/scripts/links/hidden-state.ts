import { kindFor, nameOf } from '../../../adapters/values/kinds.js';
import { classCode, hasCompiledPrivateFields } from '../../../adapters/values/private-state.js';
import { codeOf } from '../../../adapters/values/source.js';

/** What an instance is, in words, if its class shows that a copy of its properties would not be the whole of it. */
export function hiddenStateOf(prototype: object): string | undefined {
  const kind = kindFor(prototype);
  const label = `an instance of ${nameOf(kind)}`;
  if (kind.internal) return kind.internal;
  if (kind.connection === 'certain') return `${label}, which is a connection`;
  const hides = (maker: object): boolean =>
    hasCompiledPrivateFields(classCode(maker, (maker as { prototype: object }).prototype)) ||
    needsPrivateNames(codeOf(maker));
  return kind.classes.some(hides) ? `${label}, which has private fields or methods` : undefined;
}

/** Only a constructor can give an object its private names, so a copy serves only if nothing else uses them. */
function needsPrivateNames(code: string): boolean {
  const names = (text: string, pattern: RegExp): unknown[] =>
    Array.from(text.matchAll(pattern), (match) => match[1]);
  const statics = names(code, /\bstatic\s+(?:(?:async|get|set)\s+)?\*?\s*(#[\p{IDC}$]+)/gu);
  const rest = withoutConstructor(code);
  const used = [...names(rest, /\.\s*(#[\p{IDC}$]+)/gu), ...names(rest, /(#[\p{IDC}$]+)\s+in\b/gu)];
  return used.some((name) => !statics.includes(name));
}

function withoutConstructor(code: string): string {
  let depth = 0;
  let start: number | undefined;
  for (const { 0: token, index } of code.matchAll(/(?<![.\w$#])constructor(?=\s*\()|[{}()]/g)) {
    if (token === 'constructor') start ??= depth === 1 ? index : undefined;
    else depth += token === '{' || token === '(' ? 1 : -1;
    if (token === '}' && depth === 1 && start !== undefined) return code.slice(0, start) + code.slice(index);
  }
  return code;
}
