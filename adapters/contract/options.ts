import { MemoiseError, withoutPasswords } from './errors.js';

/** A value as an error message shows it. */
export function shown(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(withoutPasswords(value).slice(0, 80));
  if (typeof value === 'function') return 'a function';
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value === 'object' && value !== null) return Array.isArray(value) ? 'an array' : 'an object';
  return String(value);
}

export function invalidOption(option: string, expected: string, value: unknown): MemoiseError {
  return new MemoiseError('INVALID_OPTION', `\`${option}\` must be ${expected}; got ${shown(value)}.`);
}

export function invalidArgument(caller: string, expected: string, value: unknown): MemoiseError {
  return new MemoiseError('INVALID_ARGUMENT', `${caller}() needs ${expected}; got ${shown(value)}.`);
}

/** Refuses anything but an object whose keys are all `known`. */
export function checkOptions(caller: string, options: unknown, known: readonly string[]): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw new MemoiseError(
      'INVALID_OPTION',
      `The options of ${caller}() must be an object; got ${shown(options)}.`,
    );
  }
  const unknown = Object.keys(options).find((option) => !known.includes(option));
  if (unknown !== undefined) {
    const message = `${caller}() has no option \`${unknown}\`. Its options are ${known.join(', ')}.`;
    throw new MemoiseError('INVALID_OPTION', message);
  }
}

/** Refuses the named options unless they are absent or of `type`. A string must not be empty. */
export function checkType<Options extends object>(
  options: Options,
  type: 'function' | 'boolean' | 'string',
  ...names: (keyof Options & string)[]
): void {
  for (const name of names) {
    const value: unknown = options[name];
    if (value !== undefined && (typeof value !== type || value === '')) {
      throw invalidOption(name, type === 'string' ? 'a string that is not empty' : `a ${type}`, value);
    }
  }
}

export function parseChoice<T extends string>(
  option: string,
  value: unknown,
  choices: readonly [T, ...T[]],
): T {
  if (value === undefined) return choices[0];
  if (choices.includes(value as T)) return value as T;
  throw invalidOption(option, choices.map((choice) => `'${choice}'`).join(' or '), value);
}
