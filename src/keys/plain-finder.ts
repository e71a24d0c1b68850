import { mix, SEED } from './hash.js';
import type { KeyMap } from './key-map.js';
import { bareElements, listedValues } from './plain-data.js';
import { ShapeTag } from './shapes.js';
import type { Walk } from './walk.js';
import { ARRAY, isPlain, TypeTag, wordOf, type Token, type Tokens } from './tokens.js';

/** Where a token comes from: the steps from an argument to a primitive. A tag is expected to stay as it was. */
interface Source {
  readonly argument: number;
  readonly steps: readonly (string | number)[];
  readonly tag: TypeTag | undefined;
}

const MOST_TOKENS = 256;
/** How many calls have to be found by a walk before the paths are worked out again. */
const PATIENCE = 64;

const { getOwnPropertyNames, getPrototypeOf } = Object;

/**
 * Finds plain arguments without a walk, in two thirds of the time. It expects a call to be laid out as an earlier one
 * was, fetches only the values that the map hashes, and compares the arguments with the key that this leads to.
 * A wrong guess finds nothing, and leaves the call to the walk.
 */
export class PlainFinder<Value> {
  private readonly map: KeyMap<Value>;
  /** One for each hashed position. */
  private sources: readonly Source[] | undefined = undefined;
  private untilLearning = 0;

  constructor(map: KeyMap<Value>) {
    this.map = map;
  }

  find(args: readonly unknown[]): Value | undefined {
    const { sources } = this;
    if (sources === undefined) return undefined;
    try {
      let hash = SEED | 0;
      for (let index = 0; index < sources.length; index++)
        hash = mix(hash, wordOf(tokenFrom(sources[index] as Source, args)));
      const key = this.map.candidate(hash);
      return key !== undefined && matchAll(args, undefined, key.tokens, 0) === key.length
        ? key.value
        : undefined;
    } catch {
      // The walk says which getter threw.
      return undefined;
    }
  }

  /** A walk has found a call that `find` did not. */
  learn(walk: Walk): void {
    if (!walk.plainData || walk.length > MOST_TOKENS || this.untilLearning-- > 0) return;
    this.untilLearning = PATIENCE;
    const all = sourcesOf(walk);
    this.sources = this.map.positions?.flatMap((position) => all.slice(position, position + 1)) ?? all;
  }
}

function sourcesOf({ tokens, length }: Tokens): Source[] {
  const sources: Source[] = [];
  const visit = (argument: number, steps: Source['steps']): void => {
    const token = tokens[sources.length];
    const tag = token instanceof TypeTag ? token : undefined;
    sources.push({ argument, steps, tag });
    if (tag instanceof ShapeTag) for (const name of tag.names()) visit(argument, [...steps, name]);
    if (tag !== ARRAY) return;
    const count = tokens[sources.length] as number;
    visit(argument, [...steps, 'length']);
    for (let index = 0; index < count; index++) visit(argument, [...steps, index]);
  };
  for (let argument = 0; sources.length < length; argument++) visit(argument, []);
  return sources;
}

/** It enters only records and arrays, so it runs no getter that a walk would not. */
function tokenFrom({ argument, steps, tag }: Source, args: readonly unknown[]): Token {
  if (tag !== undefined) return tag;
  let value = args[argument];
  for (let index = 0; index < steps.length; index++) {
    if (typeof value !== 'object' || value === null) return undefined;
    const prototype: unknown = getPrototypeOf(value);
    if (prototype !== Object.prototype && prototype !== Array.prototype) return undefined;
    value = (value as Record<string, unknown>)[steps[index] as string];
  }
  return isPlain(value) ? value : undefined;
}

/** Where the tokens of some values end, if they start at `at`. Otherwise -1. */
function matchAll(
  values: readonly unknown[],
  order: readonly number[] | undefined,
  tokens: readonly Token[],
  at: number,
): number {
  const count = values.length;
  for (let position = 0; position < count; position++) {
    if (at >= tokens.length) return -1;
    const value = values[order === undefined ? position : (order[position] as number)];
    const token = tokens[at++];
    if (Object.is(value, token)) continue;
    if (typeof value !== 'object' || value === null) return -1;
    if (token === ARRAY) {
      const elements = getPrototypeOf(value) === Array.prototype ? bareElements(value) : undefined;
      if (elements === undefined || elements.length !== tokens[at]) return -1;
      at = matchAll(elements, undefined, tokens, at + 1);
    } else {
      if (!(token instanceof ShapeTag) || getPrototypeOf(value) !== Object.prototype) return -1;
      const names = getOwnPropertyNames(value);
      const inner = token.orderOf(names);
      const members = inner && listedValues(value, names);
      if (members === undefined) return -1;
      at = matchAll(members, inner, tokens, at);
    }
    if (at < 0) return -1;
  }
  return at;
}
