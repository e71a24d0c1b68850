import { having, patched, type Foreign, type Rule } from './rule.js';

/** decimal.js and big.js give all their clones one prototype, and each number the constructor that has its precision. */
const withOwnConstructor = (name: string, members: string, settings: string): Rule => ({
  matches: having(members),
  name,
  view: (value) => ({ ...value, constructor: settings.split(' ').map((name) => value.constructor[name]) }),
  encode: (value) => ({ ...value, constructor: 0 }),
  decode: (data, Class) => Object.assign(new Class('0'), data, { constructor: Class }),
});

const defaultConfigs = new WeakMap<object, string>();

function bigNumberView(value: Foreign): object {
  const Class = value.constructor;
  if (!defaultConfigs.has(Class)) defaultConfigs.set(Class, JSON.stringify(Class.clone().config()));
  const config = Class.config();
  return JSON.stringify(config) === defaultConfigs.get(Class) ? value : { ...value, config };
}

/** Ids, decimals and big numbers. Those that are not here, such as bson's others, are whole in their properties. */
export const NUMBERS: readonly Rule[] = [
  {
    matches: having('toHexString getTimestamp _bsontype'),
    name: 'ObjectId',
    final: true,
    view: (id) => ({ hex: id.toHexString() }),
    encode: (id) => id.toHexString(),
    decode: (hex, ObjectId) => new ObjectId(hex),
  },
  withOwnConstructor('decimal.js-light', 'tosd todp toDecimalPlaces', 'precision rounding toExpNeg toExpPos'),
  withOwnConstructor(
    'decimal.js',
    'toSD toDP naturalLogarithm',
    'precision rounding toExpNeg toExpPos minE maxE modulo',
  ),
  withOwnConstructor('big.js', 'prec cmp sqrt toPrecision', 'DP RM NE PE strict'),
  { matches: having('_isBigNumber shiftedBy'), view: bigNumberView },
  {
    // bn.js leaves old digits behind its `length`.
    matches: having('iushrn toRed'),
    view: (value) => patched(value, { words: value.words.slice(0, value.length) }),
  },
  { matches: having('toFraction toContinued'), name: 'fraction.js', view: (value) => value },
  {
    matches: having('distribute dollars cents'),
    name: 'currency.js',
    // Its own `format` reads only these settings. Another counts as any function does.
    view: ({ ...value }) =>
      String(value.s.format).includes('.negativePattern')
        ? { ...value, s: { ...value.s, format: 0 } }
        : value,
  },
];
