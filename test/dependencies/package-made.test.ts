import { beforeAll, describe, expect, it } from 'vitest';
import { project } from './project.js';

/** Each is a package of its own, so that no other's variables give it a scope. */
const packages = {
  lookUp: 'function lookUp(table) { return (key) => table.get(key); }',
  sort: '(function sort(...sets) { return (key) => sets.findIndex((set) => set.has(key)); })',
  bareMixin: '(Base) => class extends Base {}',
  label:
    'function label(text) { const made = function self() { return self.text; }; made.text = text; return made; }',
  model: 'function model(schema) { class Model {} Model.prototype.schema = schema; return Model; }',
  unnamedWrap: '[(fn) => (...args) => fn(...args)][0]',
  unnamedHold: '[(held) => () => typeof held][0]',
  Money: `(() => {
    const amounts = new WeakMap();
    class Base { constructor(amount) { amounts.set(this, amount); } get amount() { return amounts.get(this); } }
    return class Money extends Base {};
  })()`,
  Client: 'class Client { constructor(rate) { this.rate = rate; this.api = { get: () => this.rate }; } }',
  describe: `function describe(text) {
    const schema = Object.create(methods);
    core.registry.table.set(schema, text);
    return schema;
  }`,
  scale: 'scale',
};

/** What some of them have at their top level. */
const preambles: Record<string, string> = {
  describe: `
    const core = { registry: { table: new WeakMap(), get(key) { return this.table.get(key); } } };
    const methods = { get description() { return core.registry.get(this); } };`,
  scale: `
    class Scaler { factor = 1; scale = (amount) => amount * this.factor; }
    const { scale } = new Scaler();
    function rescale() { return scale; }`,
};

/** `read` gives 1, and after `change` gives 2. */
const changes = {
  'a WeakMap that it was given': `
    const [key, table] = [{}, new WeakMap()];
    const find = lookUp(table.set(key, 1));
    return [() => find(key), () => table.set(key, 2)];`,
  'a WeakMap whose key is a built-in class': `
    const table = new WeakMap();
    const find = lookUp(table.set(Date, 1));
    return [() => find(Date), () => table.set(Date, 2)];`,
  'a WeakMap whose key is a prototype': `
    class Row {}
    const table = new WeakMap();
    const find = lookUp(table.set(Row.prototype, 1));
    return [() => find(Row.prototype), () => table.set(Row.prototype, 2)];`,
  'which of its WeakSets holds an object': `
    const [key, sets] = [{}, [new WeakSet(), new WeakSet(), new WeakSet()]];
    sets[1].add(key);
    const place = sort(...sets);
    return [() => place(key), () => [sets[1].delete(key), sets[2].add(key)]];`,
  'the parent of a class that closes over nothing': `
    let rate = 1;
    const Mixed = bareMixin(class { rate() { return rate; } });
    return [() => new Mixed().rate(), () => rate++];`,
  'a property of a function that closes over nothing': `
    let text = label(1);
    return [() => text(), () => (text = label(2))];`,
  'the prototype of a class that closes over nothing': `
    let Model = model(1);
    return [() => new Model().schema, () => (Model = model(2))];`,
  'a helper that a factory with no name has wrapped twice': `
    let rate = 1;
    const wrapped = unnamedWrap(unnamedWrap(() => rate));
    return [() => wrapped(), () => rate++];`,
  'a private field that was compiled to a WeakMap': `
    let price = new Money(1);
    return [() => price.amount, () => (price = new Money(2))];`,
  'what a registry of the package holds about an instance': `
    let schema = describe(1);
    return [() => schema.description, () => (schema = describe(2))];`,
  'the argument of an arrow function that a package exports from an instance of its own': `
    let amount = 1;
    return [() => scale(amount), () => amount++];`,
  'an instance whose arrow function uses this': `
    const client = new Client(1);
    return [() => client.api.get(), () => client.rate++];`,
};

const refusals = {
  'an arrow function that was taken off its instance': `
    const client = new Client(1);
    const { get } = client.api;
    return [() => get(), () => client.rate++];`,
  "a promise of the user's that a package was seen to hold first": `
    const box = { pending: Promise.resolve() };
    const [held, near] = [unnamedHold(box), () => far()];
    const far = () => typeof box;
    return [() => held() + near(), () => {}];`,
};

describe.each(['module', 'commonjs'])('of what a package of type %s has made', (type) => {
  let outcomes: Record<string, unknown>;

  beforeAll(async () => {
    const installed = Object.entries(packages).flatMap(([name, code]): [string, string][] => [
      [`node_modules/${name}/package.json`, JSON.stringify({ type, main: 'index.js' })],
      [
        `node_modules/${name}/index.js`,
        `${preambles[name] ?? ''} ${type === 'module' ? 'export default' : 'module.exports ='} (${code});`,
      ],
    ]);
    const cases = Object.entries({ ...changes, ...refusals }).map(
      ([name, code]) => `${JSON.stringify(name)}: outcome(() => { ${code} })`,
    );
    const main = `
      import { cached } from 'memoise-kit/dependencies';
      ${Object.keys(packages)
        .map((name) => `import ${name} from '${name}';`)
        .join('\n')}
      function outcome(setUp) {
        const [read, change] = setUp();
        const attempt = () => cached(() => [read(), Math.random()]);
        try {
          const [first, again] = [attempt(), attempt()];
          change();
          return { values: [first[0], attempt()[0]], hit: first[1] === again[1] };
        } catch (error) {
          return error.code ?? error.stack;
        }
      }
      console.log(JSON.stringify({ ${cases.join(',\n')} }));`;
    let remove: unknown;
    const { run } = project(
      { ...Object.fromEntries(installed), 'main.mjs': main },
      (task) => (remove = task),
    );
    outcomes = await run(['main.mjs']);
    return remove;
  });

  it.each(Object.keys(changes))('a change is seen in %s', (name) => {
    expect(outcomes[name]).toEqual({ values: [1, 2], hit: true });
  });

  it.each(Object.keys(refusals))('%s is refused', (name) => {
    expect(outcomes[name]).toMatch(/^(?:UNANALYSABLE_CODE|UNHASHABLE_DEPENDENCY)$/);
  });
});
