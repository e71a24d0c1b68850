import { parse, stringify } from 'devalue';
import { MemoiseError, messageOf } from '../contract/errors.js';
import { invalidOption, shown } from '../contract/options.js';
import { ClassRegistry, type Classes } from './classes.js';
import { kindOf } from './kinds.js';
import { addMembers, addProperty, shellOf } from './parts.js';
import { Refusal } from './refusal.js';
import { Incomplete } from './restoring.js';
import { Survey, type Filling, type Shell } from './survey.js';

/** Turns values into text and back. `encode` throws for a value that it cannot keep whole. */
export interface Codec {
  encode(value: unknown): string;
  decode(text: string): unknown;
}

/** The options of every cache that serialises. */
export interface CodecOptions {
  /** The classes whose instances may be stored, such as `{ User, Money: { class: Money, encode, decode } }`. */
  classes?: Classes | undefined;
  /** Replaces the built-in codec. That a hit equals a miss is then up to it. */
  codec?: Codec | undefined;
}

export const CODEC_OPTIONS = ['classes', 'codec'] as const;

// The first character of a payload says what wrote it.
const JSON_TEXT = 'j';
const DEVALUE_TEXT = 'd';
const CUSTOM_TEXT = 'c';

export function createCodec({ classes, codec }: CodecOptions): Codec {
  if (codec !== undefined && classes !== undefined) {
    throw new MemoiseError(
      'INVALID_OPTION',
      '`classes` belongs to the built-in codec. Give `classes` or `codec`, not both.',
    );
  }
  const chosen = codec === undefined ? builtInCodec(new ClassRegistry(classes)) : customCodec(codec);
  return {
    decode: (text) => chosen.decode(text),
    encode(value) {
      try {
        return chosen.encode(value);
      } catch (error) {
        throw unstorable(error);
      }
    },
  };
}

function unstorable(error: unknown): MemoiseError {
  const remedy = error instanceof Incomplete ? 'give its class `encode` and `decode`' : 'name the class';
  const message =
    error instanceof Refusal
      ? `${error.pathFrom('result')} is ${error.message}. Return plain data, or ${remedy} in the cache's \`classes\` option.`
      : `encoding it failed (${messageOf(error)}). Check the cache's \`classes\` or \`codec\` option.`;
  const cause = error instanceof Refusal ? error.cause : error;
  return new MemoiseError(
    'UNSTORABLE_VALUE',
    `The value is not stored: ${message}`,
    cause ? { cause } : undefined,
  );
}

/** How values refer to objects that are stored elsewhere. */
export interface Links {
  referTo?: (value: object) => unknown;
  resolve?: (reference: number[]) => unknown;
}

/** The built-in codec with links. It throws a `Refusal` for what it cannot keep whole. */
export function linkingCodec(links: Links): Codec {
  return builtInCodec(new ClassRegistry(), links);
}

function builtInCodec(classes: ClassRegistry, links: Links = {}): Codec {
  const encode = (value: unknown, depth = 0): string => {
    const survey = new Survey(classes, encode);
    survey.referTo = links.referTo;
    survey.visit(value, depth);
    // JSON is several times faster, and most results need no more.
    if (survey.json) return JSON_TEXT + JSON.stringify(value);
    const reducers = {
      Shell: (part: unknown) => survey.shells.get(part),
      Reference: (part: unknown) => survey.references.get(part),
      Encoded: (part: unknown) => survey.encoded.get(part),
      Symbol: (part: unknown) => typeof part === 'symbol' && [Symbol.keyFor(part)],
    };
    return DEVALUE_TEXT + stringify([value, survey.fillings], reducers);
  };

  const revivers = {
    Shell: ([builtin, state, name]: Shell): object => {
      const shell = shellOf(builtin, state);
      return name === undefined
        ? shell
        : (Object.setPrototypeOf(shell, classes.named(name).prototype) as object);
    },
    Encoded: ([name, data]: [string, string]): unknown => {
      const { codec } = classes.named(name);
      if (!codec) throw new Error(`\`classes.${name}\` has no \`decode\``);
      return codec.decode(decode(data));
    },
    ...(links.resolve && { Reference: links.resolve }),
    Symbol: ([name]: [string]): symbol => Symbol.for(name),
  };

  const decode = (text: string): unknown => {
    if (text.startsWith(JSON_TEXT)) return JSON.parse(text.slice(1));
    if (!text.startsWith(DEVALUE_TEXT)) throw new Error('another codec wrote it');
    const [value, fillings] = parse(text.slice(1), revivers) as [unknown, Filling[]];
    for (const [shell, members, properties] of fillings) {
      addMembers(shell, kindOf(shell).family, members);
      for (const property of properties) addProperty(shell, ...property);
    }
    return value;
  };

  return { encode, decode };
}

function customCodec(codec: Codec | null): Codec {
  if (typeof codec?.encode !== 'function' || typeof codec.decode !== 'function') {
    throw invalidOption('codec', 'an object with `encode` and `decode` functions', codec);
  }
  return {
    encode(value) {
      const text: unknown = codec.encode(value);
      if (typeof text !== 'string') throw new Error(`\`encode\` gave ${shown(text)}, not a string`);
      // Quoted, so that any text survives a store that speaks UTF-8.
      return CUSTOM_TEXT + JSON.stringify(text);
    },
    decode(text) {
      if (!text.startsWith(CUSTOM_TEXT)) throw new Error('another codec wrote it');
      return codec.decode(JSON.parse(text.slice(1)) as string);
    },
  };
}
