import { describe, expect, it } from 'vitest';
import { bench, linesMarked } from './differential-bench.js';

/** The statements marked `// loads` must be loaded by the second run. */
const SCRIPTS: Record<string, string> = {
  'destructuring, defaults and several declarators': `
    const { a, b: [c, ...d] = [1, 2, 3], ...e } = { a: 1, z: 2 }, f = a + c; // loads
    let g, h = (f); // loads
    console.log(a, c, d, e, f, g, h);`,
  'hoisted functions and var': `
    console.log(typeof later, v);
    const a = later(2); // loads
    for (var i = 0, v = 0; i < 3; i++) v += i; // loads
    function later(n) { return n * 2; }
    var v;
    console.log(a, i, v);`,
  'classes with private state': `
    class Shape { #sides; constructor(n) { this.#sides = n; } grow() { return ++this.#sides; } }
    class Square extends Shape { static count = 0; constructor() { super(4); Square.count++; } }
    const square = new Square();
    const first = square.grow();
    const other = new Shape(3).grow(); // loads
    console.log(first, other, square.grow(), Square.count, square);`,
  'code without semicolons or spaces': `
    import { join } from 'node:path'
    let a = 1;let b = 2;[a, b] = [b, a] // loads
    join('a')
    const f = () => a
    if (a) b++
    else b--
    outer: for (;;) { a++; break outer } // loads
    do a++; while (a < 5) console.log(a, b, f(), { join }.join.name) // the end`,
  'every form of export': `
    export const a = [1]; // loads
    export function f() { return a; }
    export class C {}
    export { a as b };
    export * from 'node:path';
    export default (console.log(f(), C.name));`,
  'an anonymous default export': `
    export default class { static { console.log('made'); } }
    [1].forEach((n) => console.log(n));`,
  'import.meta and this': `
    const name = import.meta.url.split('/').at(-1); // loads
    console.log(name, this, import.meta.dirname, import.meta.resolve('./x.js'));`,
  'a loop that fills an array': `
    const rows = []; // loads
    for (let i = 0; i < 3; i++) rows.push({ i }); // loads
    const last = rows.pop(); // loads
    const first = rows[0]; // loads
    first.i = 9; // loads
    console.log(rows, last, first === rows[0]);`,
  'a seeded generator whose closure advances': `
    const seeded = (state) => () => (state = (state * 7 + 3) % 101);
    const random = seeded(1);
    const a = [random(), random()];
    const sum = a[0] + a[1]; // loads
    console.log(a, sum, random());`,
  'a seeded generator in a top-level variable': `
    let state = 1; // loads
    const random = () => (state = (state * 7 + 3) % 101);
    const a = Array.from({ length: 3 }, random); // loads
    console.log(a, random());`,
  'values of every storable sort': `
    const a = [new Date(0), new Map([[1, new Set([2n])]]), -0, NaN, , undefined, Buffer.from('x'), /a/g]; // loads
    const b = Object.assign(Object.create(null), { t: new Float64Array([1.5]), u: new URL('file:///a?b') }); // loads
    const match = /(?<year>\\d+)/.exec('in 1973');
    a[7].test('aa');
    a[0].setTime(5); // loads
    console.log(a, b, match, a[7].lastIndex);`,
  'values that cannot be stored': `
    const a = { get now() { return 1; }, s: Symbol('s') };
    const b = Object.defineProperty({}, 'x', { value: 1, enumerable: true });
    const c = Object.freeze([1]);
    const weak = new WeakMap([[c, 1]]);
    const bytes = new Uint8Array(4);
    const part = bytes.subarray(1);
    part[0] = 7;
    const url = new URL('file:///a');
    const query = url.searchParams;
    query.set('q', '1');
    console.log(a, Reflect.set(b, 'x', 2), Object.isFrozen(c), weak.get(c), bytes, url.href);`,
  'an object that is locked after it was stored': `
    const a = { x: 1 }, b = { x: 1 }, c = [1];
    const done = Boolean(Object.defineProperty(a, 'x', { writable: false }));
    const sealed = Boolean(Object.seal(b));
    console.log(Reflect.set(a, 'x', 2), Object.isSealed(b), done, sealed, c);`,
  'a view of a stored buffer that is not kept': `
    const bytes = new Uint8Array(4); // loads
    new DataView(bytes.buffer).setUint8(1, 5); // loads
    const buffer = bytes.buffer;
    new Uint8Array(buffer)[0] = 1;
    console.log(bytes);`,
  'an unstored value that holds a stored one': `
    const row = { v: 1 };
    const list = [];
    const both = { row, list };
    const held = Object.freeze({ row });
    list.push(1);
    console.log(both);`,
  'work that a download leaves for later': `
    const text = await fetch('data:,1').then((reply) => reply.text()).finally(() => setImmediate(() => console.log('later')));
    await new Promise((done) => setImmediate(done));
    console.log(text);`,
  'iterators over stored values': `
    const rows = [1, 2, 3];
    const each = rows.values();
    const first = each.next().value;
    rows.push(4);
    console.log(first, [...each]);`,
  'output between statements, on both streams': `
    const a = (console.log('one'), console.error('two'), process.stdout.write('three'), 1); // loads
    console.group('group');
    const b = (console.table([{ a }]), 2); // loads
    console.groupEnd();`,
  'timers, ticks and microtasks': `
    const seen = [];
    setTimeout(() => seen.push('timer'));
    process.nextTick(() => seen.push('tick'));
    queueMicrotask(() => seen.push('microtask'));
    const before = seen.length;
    const waited = await new Promise((done) => setTimeout(done, 2, 1));
    const again = await new Promise((done) => setTimeout(done, 1, 2)); // loads
    console.log(before, waited, again, seen);`,
  'a promise that a later statement resolves': `
    let open, count = 0;
    const gate = new Promise((resolve) => { open = resolve; });
    gate.then(() => count++);
    const opened = (open(), 1);
    const waited = await 2;
    console.log(count, opened, waited);`,
  'changed built-ins': `
    let state = 1;
    Math.random = () => ++state;
    Array.prototype.second = function () { return this[1]; };
    const a = [Math.random(), Math.random()].second();
    console.log(a, Math.random());
    delete Array.prototype.second;`,
  'settings of Node': `
    import { inspect } from 'node:util';
    import { EventEmitter } from 'node:events';
    const depth = inspect.defaultOptions.depth;
    const set = (inspect.defaultOptions.depth = 0);
    const emitter = new EventEmitter();
    let heard = 0;
    emitter.on('x', () => heard++);
    const told = emitter.emit('x');
    console.log({ a: { b: 1 } }, heard, told);
    inspect.defaultOptions.depth = depth;`,
  'a constant that is assigned to': `const a = 1; try { a = 2; } catch (error) { console.log(error.message); }`,
  'a variable read before its declaration': `
    try { console.log(a); } catch (error) { console.log(error.message); }
    const peek = () => { try { return a; } catch (error) { return error.message; } };
    const a = peek();
    const b = (() => { try { return c; } catch { return 'early'; } })(), c = 1;
    console.log(a, b);`,
  'a declarator that reads a later one': `const a = b, b = 1; console.log(a);`,
  eval: `let a = 1; const b = eval('++a'); console.log(a, b);`,
  'names like those of compiled code': `
    let $v = 1, $e = 2; // loads
    const f = () => $v + $e;
    console.log(f());`,
};

describe('a script prints what Node prints, cold and warm,', () => {
  it.each(Object.entries(SCRIPTS))('with %s', async (_, code) => {
    const { plain, agree } = bench({ 's.mjs': code });
    const expected = await plain();
    expect((await agree({}, expected)).loaded).toEqual([]);
    const { loaded, log } = await agree({}, expected);
    expect(loaded, log).toEqual(expect.arrayContaining(linesMarked(code, 'loads')));
  });
});
