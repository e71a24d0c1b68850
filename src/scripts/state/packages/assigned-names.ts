const NAME = String.raw`[\w$\u0080-\uffff]+`;
const OPERATOR = String.raw`(?:[-+*/%&|^]|\*\*|<<|>>>?|&&|\|\||\?\?)?=(?![=>])|\+\+|--`;
const ASSIGNED = new RegExp(
  String.raw`(?<![.\w$\u0080-\uffff])(?:(?:var|let|const) ${NAME}|(${NAME})(?:[\s)]*(?:${OPERATOR})|\s+(?:of|in)\b))|(?:\+\+|--)(?=[\s(]*(${NAME}))`,
  'g',
);
const PATTERN_END = /[\]}]\s*(?:=(?![=>])|(?:of|in)\b)/g;
const NAMES = new RegExp(NAME, 'g');
/** What comes before the bracket of a declaration, or of a member such as `a[i]`. */
const NO_PATTERN = /(?:\b(?:var|let|const)\s*|(?<!\b(?:else|return|do))(?<=[\w$\]]))$/;

/** At least every outer variable that some code assigns. It is not parsed, as a library has megabytes of it. */
export function assignedNames(source: string): Set<string> {
  if (source.includes('eval(')) return new Set(source.match(NAMES));
  const names = new Set<string>();
  for (const match of source.matchAll(ASSIGNED)) {
    const name = match[1] ?? match[2];
    if (name) names.add(name);
  }
  for (const { index: end } of source.matchAll(PATTERN_END)) {
    let start = end;
    for (let depth = 1; depth > 0 && start > 0;) {
      const character = source[--start];
      if (character === ']' || character === '}') depth++;
      else if (character === '[' || character === '{') depth--;
    }
    if (NO_PATTERN.test(source.slice(Math.max(0, start - 10), start))) continue;
    for (const name of source.slice(start, end).match(NAMES) ?? []) names.add(name);
  }
  return names;
}
