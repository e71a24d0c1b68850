import { lookUpListed } from './catalogue.js';
import type { Inspector, Scope } from './inspector.js';
import { NODE } from './packages.js';

/** Whether a scope was made by a call of one of the package's functions, or as the package loaded. */
export type Origin = 'call' | 'loading' | 'either';

/** The origin of each scope of a package's function. Only a call can have brought in the user's values. */
export function originsOf(scopes: readonly Scope[], owner: string, inspector: Inspector): Map<Scope, Origin> {
  const setUp = scopes.findIndex(
    (scope) => scope.description === 'Module' || definesExports(scope, owner, inspector),
  );
  return new Map(
    scopes.map((scope, index): [Scope, Origin] => {
      if (setUp !== -1) return [scope, index < setUp ? 'call' : 'loading'];
      if (index < scopes.length - 1) return [scope, 'call'];
      // A CommonJS module's scope looks like that of any function without a name.
      return [scope, owner === NODE ? 'loading' : scope.description === 'Closure' ? 'either' : 'call'];
    }),
  );
}

/** A bundle such as lodash sets itself up inside a function, whose scope holds exports that close over it in turn. */
function definesExports({ description, object }: Scope, owner: string, inspector: Inspector): boolean {
  const names = Object.keys(object);
  const exported = names.filter((name) => {
    const value = object[name];
    return typeof value === 'function' && lookUpListed(value)?.owner === owner;
  });
  return exported.some((name) => {
    const fn = object[name] as object;
    return inspector
      .internalsOf(fn)
      .scopes.some(
        (scope) =>
          scope.description === description &&
          scope.object[name] === fn &&
          Object.keys(scope.object).join() === names.join(),
      );
  });
}
