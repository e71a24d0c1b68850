// Prints what standard decorators left on a method, with @memoised above and below them.
import 'reflect-metadata';
import { isMemoised, memoised } from 'memoise-kit';

const ROLE = Symbol('role');

function admin(method: object, context: ClassMethodDecoratorContext): void {
  Object.assign(method, { role: 'admin', [ROLE]: 'admin' });
  Object.defineProperty(method, 'hidden', { value: 'admin' });
  Reflect.defineMetadata('role', 'admin', method);
  context.metadata[context.name] = 'admin';
}

class Reports {
  @memoised
  @admin
  above(): void {}

  @admin
  @memoised
  below(): void {}
}

// Where Symbol.metadata does not exist yet, esbuild uses the registered symbol.
const ofClass = Reflect.get(Reports, Symbol.metadata ?? Symbol.for('Symbol.metadata'));

function report(name: keyof Reports): object {
  const method = Reports.prototype[name];
  const properties = ['role', ROLE, 'hidden'].map((key) => Reflect.get(method, key));
  const roles = [...properties, Reflect.getMetadata('role', method), ofClass[name]];
  return { memoised: isMemoised(method), roles };
}

console.log(JSON.stringify({ above: report('above'), below: report('below') }));
