/* Scripts and edits drawn from a seed. In a template, a capital letter after `%` stands for a variable of that sort. */

type Sort = 'N' | 'R' | 'L' | 'F' | 'M' | 'B';

/** Numbers, records, lists of records, functions that give numbers, maps of records, and boxes that hold both. */
const VALUES: Record<Sort, string> = {
  N: `%# | %N + %N | %R.v | %L.length | %F() | %L.reduce((sum, row) => sum + row.v, 0) | hoisted(%R) | %M.size
    | Number(%R === %R) | %L.indexOf(%R) | Number(%B.list === %L) | await Promise.resolve(%N) | %R.v++ | tally
    | Number(readFileSync('data.txt', 'utf8')) | Number(await readFile('data.txt', 'utf8')) | Number(process.env.KNOB)
    | Number(process.argv[2]) | scale(%N) | tick() | ticks | globalThis.shared ?? 0 | Math.round(%N / 3) | %B.row.v
    | (console.log('making', %N), %#) | await new Promise((done) => setTimeout(done, 0, %N)) | early ?? 0 | Counter.made`,
  R: `{ v: %# } | { v: %N } | %R | %L[0] ?? %R | %L.at(-1) ?? { v: 0 } | { ...%R } | %L.pop() ?? { v: 1 } | %B.row
    | %M.get(1) ?? %R | new Counter(%N) | settings | structuredClone(%R) | { v: %#, next: %R } | kept ?? %R | keep(%R)`,
  L: `[{ v: %# }, { v: %# }] | [%R, %R] | %L | %L.filter((row) => row.v % 2 === 0) | %L.map((row) => ({ v: row.v + %N }))
    | [...%L, %R] | %L.sort((a, b) => a.v - b.v) | %L.splice(1) | %B.list | [...%M.values()] | Array(2).fill({ v: %N })`,
  F: `() => %N | () => %R.v++ | () => %L.push({ v: %# }) | %F | seeded(%N) | ((row) => () => ++row.v)(%R) | () => ++tally
    | hoisted.bind(null, %R) | ((steps) => () => steps.next().value)(walk(%R)) | function () { return %L.length + %# }`,
  M: `new Map([[1, %R]]) | new Map(%L.entries()) | %M | new Map(%M)`,
  B: `{ row: %R, list: %L } | { ...%B } | %B | { row: { v: %# }, list: [] } | Object.freeze({ row: %R, list: %L })`,
};

const DECLARATIONS = `const %= = %?; | const %= = %? | let %= = %? | var %= = %? | export const %= = %?
  | const { a: %= } = { a: %? } | let [%=] = [%?]; | const { missing: %= = %? } = {} | if (true) { var %= = %? }`;

const ACTIONS = `%R.v += %# | %R.v = %N | %L.push(%R) | %L.push({ v: %N }) | %L.reverse() | %L.shift() | %F() | tally += %N
  | for (const row of %L) row.v += 1 | for (let i = 0; i < 2; i++) %L.push({ v: i }) | %M.set(%#, %R) | %M.delete(1)
  | %L.forEach((row) => { row.v *= 2 }) | %B.list.push(%R) | Reflect.set(%B, 'row', %R) | %R.next = %R | delete %R.next
  | %!N = %N + 1 | %!R = %R | %!L = %L | %!F = %F | ;[%!R, %!R] = [%R, %R] | if (%N % 2) %!R = { v: %# } | kept = %R
  | setTimeout(() => console.log('timer', %R.v++)) | setTimeout(() => { tally++ }) | queueMicrotask(() => %L.push(%R))
  | Promise.resolve().then(() => console.log('then', %N, tally++)) | await null | await new Promise((done) => setTimeout(done))
  | setTimeout(() => console.log(%F())) | %!F = () => %R.v++
  | globalThis.shared = %N | globalThis.held = %R | if (globalThis.held) held.v++ | settings.v += %# | settings.row = %R
  | if (settings.row) settings.row.v++ | process.env.KNOB = String(%#) | early = %N | hoisted = (row) => row.v - %#
  | try { if (%N % 2) throw new RangeError('odd'); %R.v++ } catch (error) { console.error(error.message) }
  | console.log(%N, %R) | console.log(%L) | console.log(%F(), %R === %R) | console.log(%M, %B)`;

const ENDINGS = `if (%N % 2) throw new TypeError('odd') | if (%N % 2) process.exit(3) | process.exitCode = Math.abs(%N) % 3
  | process.on('exit', () => console.log('leaving', %R, tally)) | await Promise.reject(new RangeError('no'))`;

const UNSTORABLE =
  /setTimeout\(\(|queueM|then|held|settings|keep|Counter|freeze|walk|bind|seeded|\(\(row\) => \(/;

const OPENING = `import { readFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { keep, scale, settings, tick, ticks } from './local.mjs';
let tally = 0, kept;
class Counter { static made = 0; constructor(v) { this.v = v; Counter.made++ } }
const seeded = (state) => () => (state = (state * 7 + 3) % 101);`;

const CLOSING = `function hoisted(row) { return row.v + tally }
function* walk(row) { for (;;) yield row.v++ + tally }
var early;`;

const localModule = (factor: number): string => `export const settings = { v: ${factor} };
export let ticks = 0;
export const tick = () => ++ticks;
export const scale = (n) => n * ${factor};
let last;
export function keep(row) { const before = last ?? row; last = row; return before }`;

interface Statement {
  readonly text: string;
  readonly declares?: { readonly name: string; readonly sort: Sort; readonly form: string };
}

const FIRST: Record<Sort, string> = {
  N: '1',
  R: '{ v: 2 }',
  L: '[{ v: 3 }, { v: 4 }]',
  F: '() => 5',
  M: 'new Map()',
  B: '{ row: { v: 6 }, list: [] }',
};
const FIXED = Object.keys(FIRST).length;

/** Where the statements stand. `%` is the body. */
export const SHAPES = {
  module: { file: 's.mjs', around: '%' },
  'a main function': { file: 's.mjs', around: 'let r = 0, l;\nasync function main() {\n%\n}\nawait main()' },
  'a main function with try': {
    file: 's.mjs',
    around: `const main = async (n = 9) => { try {\n%\n} finally { console.log(n, tally, kept) } }
      main().then(() => console.log('ended', tally))`,
  },
  CommonJS: { file: 's.cjs', around: '%' },
  'CommonJS with a main function': {
    file: 's.cjs',
    around: 'async function main() {\n%\n}\nif (require.main === module) main()',
  },
};
type Shape = keyof typeof SHAPES;

const asCommonJs = (code: string): string =>
  code.replace(/^import (.*) from (.*);/gm, 'const $1 = require($2);').replace('local.mjs', 'local.cjs');

/** A script with its inputs, which `edit` changes in one random way. */
export class GeneratedScript {
  readonly args = ['1'];
  readonly env = { KNOB: '1' };
  private data = 1;
  private factor = 2;
  private names = 0;
  private state: number;
  /** A few unstorable values soon make every statement run, so half of the scripts have none. */
  private readonly tame: boolean;
  private readonly statements: Statement[];
  /** Only a script in a process of its own may end that process, or leave work for after its last statement. */
  private readonly ownProcess: boolean;

  private readonly shape: Shape;

  constructor(seed: number, ownProcess: boolean, shape: Shape) {
    this.shape = shape;
    this.state = Math.imul(seed, 0x9e3779b1) || 1;
    this.ownProcess = ownProcess;
    this.tame = seed % 2 === 1;
    this.statements = Object.entries(FIRST).map(([sort, value]) => {
      const name = sort.toLowerCase();
      return { text: `let ${name} = ${value}`, declares: { name, sort: sort as Sort, form: 'let' } };
    });
    for (let count = 10 + this.below(15); count > 0; count--) this.insert(this.statements.length);
  }

  files(): Record<string, string> {
    const names = this.statements.flatMap(({ declares }) =>
      declares && declares.sort !== 'F' ? [declares.name] : [],
    );
    const lines = [
      ...this.statements.map(({ text }) => text),
      CLOSING,
      this.ownProcess || this.shape === 'CommonJS' ? '' : 'await new Promise((done) => setTimeout(done, 2))',
      ...names.map((name) => `console.log('${name}', ${name})`),
    ];
    const { file, around } = SHAPES[this.shape];
    const body = lines.join('\n');
    const code = `${OPENING}\n${around.replace('%', () => (this.shape === 'module' ? body : body.replaceAll('export ', '')))}`;
    const local = localModule(this.factor);
    return {
      [file]: file === 's.cjs' ? asCommonJs(code) : code,
      'local.mjs': local,
      'local.cjs': `${local.replaceAll('export ', '')}\nmodule.exports = { keep, scale, settings, tick, ticks };`,
      'data.txt': `${this.data}`,
    };
  }

  edit(): void {
    const index = FIXED + this.below(this.statements.length - FIXED);
    const { declares } = this.statements[index] ?? {};
    const choice = this.below(10);
    if (choice < 4) this.insert(index);
    else if (choice < 8 && declares) this.statements[index] = this.declaration(index, declares);
    else if (choice < 8) this.statements.splice(index, 1);
    else if (choice < 9) [this.data, this.args[0]] = [this.below(3), `${this.below(3)}`];
    else [this.factor, this.env.KNOB] = [this.below(3), `${this.below(3)}`];
  }

  private insert(index: number): void {
    const sort = this.pick('N | N | R | R | R | L | L | F | M | B') as Sort;
    const templates = this.ownProcess && this.below(10) === 0 ? ENDINGS : ACTIONS;
    const statement =
      this.below(2) === 0
        ? { text: this.fill(this.pick(templates), index) }
        : this.declaration(index, {
            name: `${sort.toLowerCase()}${++this.names}`,
            sort,
            form: this.pick(DECLARATIONS),
          });
    this.statements.splice(index, 0, statement);
  }

  private declaration(index: number, declares: NonNullable<Statement['declares']>): Statement {
    const template = declares.form
      .replace('%=', declares.name)
      .replace('%?', this.pick(VALUES[declares.sort]));
    return { text: this.fill(template, index), declares };
  }

  /** `%#` is a digit, and `%!N` a variable that may be assigned to. */
  private fill(template: string, index: number): string {
    const earlier = this.statements.slice(0, index).flatMap(({ declares }) => declares ?? []);
    return template.replace(/%(!?)([A-Z#])/g, (_, assigned: string, wanted: string) => {
      if (wanted === '#') return String(this.below(5));
      const fitting = earlier.filter(
        ({ sort, form }) => sort === wanted && !(assigned && form.includes('const')),
      );
      return fitting[this.below(fitting.length)]?.name ?? '';
    });
  }

  private pick(choices: string): string {
    const list = choices
      .split(/\s+\| /)
      .filter((choice) => !(this.tame && UNSTORABLE.test(choice)))
      .filter((choice) => !(this.shape === 'CommonJS' && choice.includes('await')));
    return list[this.below(list.length)] as string;
  }

  /** Marsaglia's xorshift. */
  private below(limit: number): number {
    this.state ^= this.state << 13;
    this.state ^= this.state >>> 17;
    this.state ^= this.state << 5;
    return Math.floor(((this.state >>> 0) / 2 ** 32) * limit);
  }
}
