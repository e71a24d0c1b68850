export type AnyFunction = (...args: never[]) => unknown;

export function sourceOf(fn: object): string {
  return Function.prototype.toString.call(fn);
}

/** Built in, bound or behind a proxy: its source says nothing. */
export function isNative(fn: object): boolean {
  return /^function[^{]*\{\s*\[native code\]\s*\}\s*$/.test(sourceOf(fn));
}

/** Declared `async`, or bound from one that is. */
export function isAsyncFunction(fn: object): boolean {
  return Reflect.get(fn, Symbol.toStringTag) === 'AsyncFunction';
}

const NEXT = /\/\/.*|\/\*[^]*?\*\/|'(?:[^'\\\n]|\\[^])*'|"(?:[^"\\\n]|\\[^])*"|[`{}/]/g;
const TEMPLATE_TEXT = /(?:[^`\\$]|\\[^]|\$(?!\{))*(`|\$\{)/y;
const REGEXP = /(?:[^/\\[\n]|\\.|\[(?:[^\]\\\n]|\\.)*\])+\//y;
const BEFORE_REGEXP = /(?:[(,=:[!&|?{;*%<>~^]|(?<![.\w$#])(?:return|typeof|case))$/;

/**
 * A function's source without comments and the text of literals. Where a slash could be a division
 * or a regular expression, the rest is kept as it is: code is never lost.
 */
export function codeOf(fn: object): string {
  const source = sourceOf(fn);
  const braces: ('block' | 'template')[] = [];
  let code = '';
  let position = 0;
  const match = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = position;
    return pattern.exec(source);
  };
  for (let next = match(NEXT); next; next = match(NEXT)) {
    const token = next[0];
    code += source.slice(position, next.index);
    position = next.index + token.length;
    if (token === '`' || (token === '}' && braces.pop() === 'template')) {
      const text = match(TEMPLATE_TEXT);
      if (!text) break;
      position += text[0].length;
      if (text[1] === '${') braces.push('template');
      code += text[1] === '`' ? '""' : '"",';
    } else if (token === '/') {
      const literal = match(REGEXP);
      if (literal && !BEFORE_REGEXP.test(code.trimEnd().slice(-8))) break;
      position += literal?.[0].length ?? 0;
      code += literal ? '""' : '/';
    } else {
      if (token === '{') braces.push('block');
      code += token.length === 1 ? token : token.startsWith('/') ? ' ' : '""';
    }
  }
  return code + source.slice(position);
}
