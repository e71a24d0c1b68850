import { isDense } from '../../adapters/values/lists.js';
import { ShapeTag } from './shapes.js';
import { ARRAY, type Tokens } from './tokens.js';

/*
 * Plain data is records and arrays with no symbol-keyed, non-enumerable or extra property. The quick checks for that
 * give `undefined` for an object that has to be taken apart in full.
 */

/** Up to this length, listing an array's keys is the quickest way to see that it has no others. */
const SHORT_ARRAY = 256;

const { getOwnPropertySymbols } = Object;

/** The values of a record, in the order of all its own `names`. */
export function listedValues(record: object, names: readonly string[]): unknown[] | undefined {
  if (getOwnPropertySymbols(record).length > 0) return undefined;
  try {
    const values = new Array<unknown>(names.length);
    let count = 0;
    for (const name in record) {
      if (name !== names[count]) return undefined;
      values[count++] = (record as Record<string, unknown>)[name];
    }
    return count === names.length ? values : undefined;
  } catch {
    // The full reading says which getter threw.
    return undefined;
  }
}

export function bareElements(value: object): unknown[] | undefined {
  if (!Array.isArray(value) || value.length > SHORT_ARRAY || !isDense(value)) return undefined;
  return Reflect.ownKeys(value).length === value.length + 1 ? value : undefined;
}

/** Makes plain data again from its tokens. */
export function valuesFrom({ tokens, length }: Tokens): unknown[] {
  let at = 0;
  const next = (): unknown => {
    const token = tokens[at++];
    if (token === ARRAY) return Array.from({ length: tokens[at++] as number }, next);
    if (!(token instanceof ShapeTag)) return token;
    const properties: [name: string, value: unknown][] = [];
    for (const [position, name] of token.names().entries())
      properties[token.order[position] as number] = [name, next()];
    return Object.fromEntries(properties);
  };
  const values: unknown[] = [];
  while (at < length) values.push(next());
  return values;
}
