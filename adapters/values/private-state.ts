import { codeOf } from './source.js';

// The helpers that TypeScript, esbuild, Babel and SWC emit, and a WeakMap keyed on `this` by hand.
const COMPILED_PRIVATE =
  /classPrivateField|class_private_field|__private(?:Add|Get|Set)|\.(?:get|set)\(\s*this\s*[,)]/;

export function hasCompiledPrivateFields(code: string): boolean {
  return COMPILED_PRIVATE.test(code);
}

/** The code of a class and its methods. A class's source holds its methods; a constructor function's does not. */
export function classCode(maker: object, prototype: object): string {
  const code = codeOf(maker);
  if (code.startsWith('class')) return code;
  const members = Object.values(Object.getOwnPropertyDescriptors(prototype)).flatMap(
    (descriptor) => Object.values(descriptor) as unknown[],
  );
  return [code, ...members.filter((member) => typeof member === 'function').map(codeOf)].join('\n');
}

/** A guess from the source, which errs towards yes. The table of kinds overrules it. */
export function hasPrivateState(maker: object, prototype: object): boolean {
  if (hasCompiledPrivateFields(classCode(maker, prototype))) return true;
  const code = codeOf(maker);
  const names = (pattern: RegExp): unknown[] => Array.from(code.matchAll(pattern), (match) => match[1]);
  const stateless = [...names(/(?<!\.\s*)(#[\p{IDC}$]+)\s*\(/gu), ...names(/\bstatic\s*(#[\p{IDC}$]+)/gu)];
  // A field that is declared and never used only keeps types apart.
  const used = [...names(/\.\s*(#[\p{IDC}$]+)/gu), ...names(/(#[\p{IDC}$]+)\s+in\b/gu)];
  return used.some((name) => !stateless.includes(name));
}

/** Whether a getter shows private state, and changes none. */
export function showsPrivateState(getter: object): boolean {
  const code = codeOf(getter);
  const changes = /this\.[#\w$.]+\s*(?:[-+|&?]*=(?!=)|\+\+|--)|(?:\+\+|--)this|Set\(this|_set\b|\.set\(/;
  return (code.includes('.#') || hasCompiledPrivateFields(code)) && !changes.test(code);
}
