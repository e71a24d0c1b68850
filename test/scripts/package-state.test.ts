import { mkdirSync, realpathSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { isNativePackage } from '../../src/scripts/state/packages/native-packages.js';
import { PackageState } from '../../src/scripts/state/packages/package-state.js';
import { temporaryFolder } from '../support/backends.js';

/** Returns the path of a script beside them. */
function install(files: Record<string, string>): string {
  const folder = realpathSync(temporaryFolder());
  for (const [name, text] of Object.entries(files)) {
    const path = join(folder, 'node_modules', name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text);
  }
  return join(folder, 'script.js');
}

type Library = { use: (...args: unknown[]) => unknown };

function load(source: string, others: Record<string, string> = {}): Library {
  const name = /\bexport /.test(source) ? 'lib/index.mjs' : 'lib/index.cjs';
  return createRequire(install({ [name]: source, ...others }))(name) as Library;
}

describe('a package that was used', () => {
  it.each([
    ['a variable of an ES module', 'let n = 0; export const use = () => n++'],
    ['a variable of a CommonJS module', 'let n = 0; exports.use = () => { n += 1 }'],
    ['a variable by destructuring', 'let a = 0, b = 1; export function use() { [a, b] = [b, a + b + 1] }'],
    ['a variable by an object pattern', 'let a = 0; export function use() { ({ x: a } = { x: a + 1 }) }'],
    ['a variable of a loop', 'let a = 0; export function use() { for (a of [a + 1]); }'],
    [
      'one of two counters alike',
      'const make = () => { let n = 0; return () => ++n }; exports.a = make(); exports.use = make()',
    ],
    [
      'one of two scopes that hold their functions',
      'function make() { let n = 0; function up() { n++ } return () => up() }; exports.a = make(); exports.use = make()',
    ],
    [
      'a private field',
      'class A { #n = 0; up() { this.#n++ } } const a = new A(); export const use = () => a.up()',
    ],
    [
      'a static private field',
      'class A { static #n = 0; static up() { A.#n++ } }; export const use = () => A.up()',
    ],
    [
      'a variable through a method',
      'let n = 0; class A { up() { n++ } }; export const use = () => new A().up()',
    ],
    [
      'a compiled private field',
      'const n = new WeakMap(), a = {}; n.set(a, 0); export const use = () => n.set(a, n.get(a) + 1)',
    ],
    ['a Map', 'const m = new Map(); export const use = () => m.set(m.size, 1)'],
    ['a Set', 'const s = new Set(); export const use = () => s.add(s.size)'],
    ['a date', 'const d = new Date(0); export const use = () => d.setTime(+d + 1)'],
    ['a typed array', 'const s = new Uint32Array(9); export const use = () => s[8]++'],
    [
      'WebAssembly memory',
      'const m = new WebAssembly.Memory({ initial: 1 }); export const use = () => new Uint8Array(m.buffer)[9]++',
    ],
    ['what a function is bound to', 'export const use = function () { this.n++ }.bind({ n: 0 })'],
    ['the target of a proxy', 'const p = new Proxy({ n: 0 }, {}); export const use = () => p.n++'],
    ['a prototype', 'class A {}; export const use = () => { A.prototype.n = (A.prototype.n ?? 0) + 1 }'],
    [
      'a generator',
      'const ids = (function* () { for (let i = 0; ; ) yield i++ })(); export const use = () => ids.next()',
    ],
    [
      'a seeded function',
      'let draw; const make = (seed) => () => seed++; export const use = () => { draw = make(1) }',
    ],
    ['a spare random number', 'let cached = 0.5; export const use = () => { cached /= 3 }'],
    ['a dependency', 'const next = require("counter"); exports.use = () => next()'],
    ['a dependency that it loads late', 'exports.use = () => require("counter")()'],
  ])('has changed each time that it changed %s, and only then', (_, source) => {
    const library = load(source, { 'counter/index.js': 'let n = 0; module.exports = () => n++' });
    const state = new PackageState(library);
    for (let time = 0; time < 2; time++) {
      expect(state.update()).toBeUndefined();
      library.use();
      expect(state.update()).toBeTypeOf('string');
    }
  });

  it.each([
    ['moved a regular expression on', 'const r = /a/g; export const use = () => r.test("aa")'],
    ['filled a cache', 'const formatCache = new Map(); export const use = () => formatCache.set(1, 2)'],
    ['made a formatter', 'let f; export const use = () => (f ??= new Intl.NumberFormat("en")).format(1)'],
    ['made a function', 'let f; export function use() { f ??= () => 1 }'],
    ['put a setting back', 'let n = 1; export function use() { n++; n-- }'],
    ['noted something about our object', 'const seen = new WeakSet(); export const use = () => seen.add({})'],
  ])('is unchanged if it only %s', (_, source) => {
    const library = load(source);
    const state = new PackageState(library);
    library.use();
    expect(state.update()).toBeUndefined();
  });

  it('names the path to what changed', () => {
    const library = load('const settings = { digits: 1 }; export const use = () => settings.digits++');
    const state = new PackageState(library);
    library.use();
    expect(state.update()).toBe('use.settings.digits');
  });

  it('has changed when it takes a function of ours, but not when that function’s variables change', () => {
    const library = load('let hook; export const use = (fn) => { hook = fn }');
    const state = new PackageState(library);
    let calls = 0;
    const hook = () => ++calls;
    library.use(hook);
    expect(state.update()).toBe('use.hook');
    hook();
    expect(state.update()).toBeUndefined();
  });

  it('has none of its getters or traps run', () => {
    const library = load(`let runs = 0;
      const traps = Object.fromEntries(Object.getOwnPropertyNames(Reflect).map((name) => [name, (...args) => (runs++, Reflect[name](...args))]));
      export const held = [new Proxy({}, traps), new Proxy(() => {}, traps), Object.create(new Proxy({}, traps)), { get a() { return runs++ } }];
      export const use = () => runs`);
    expect(new PackageState(library).update()).toBeUndefined();
    expect(library.use()).toBe(0);
  });

  it('is too large to know past the limit', () => {
    const library = load('export const all = Array.from({ length: 9000 }, (_, i) => () => i)');
    expect(new PackageState(library).update()).toBe('(too large to know)');
  });
});

describe('a package is native', () => {
  const script = () =>
    install({
      'addon/build/Release/a.node': '',
      '@a/wrapper/package.json': '{ "optionalDependencies": { "absent": "1", "addon": "1" } }',
      'with-files/a.wasm': '',
      'with-files/a.js': 'FS.mount(NODEFS)',
      'sums/a.wasm': '',
      'sums/a.js': 'WebAssembly.instantiate()',
      'circle/package.json': '{ "dependencies": { "circle": "1", "sums": "1" } }',
    });

  it.each(['addon', '@a/wrapper/sub', 'with-files', 'node:sqlite'])('as %s is', (name) => {
    expect(isNativePackage(name, script())).toBe(true);
  });

  it.each(['sums', 'circle', 'absent', 'node:fs', './local.js'])('unlike %s', (name) => {
    expect(isNativePackage(name, script())).toBe(false);
  });
});
