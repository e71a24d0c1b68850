import { lookUpListed } from './catalogue.js';
import { agreeOn, valueIn, type Inspector, type Scope } from './inspector.js';
import { NODE } from '../packages.js';

/** Whether a scope was made by a call of one of the package's functions, or as the package loaded. */
type Origin = 'call' | 'loading' | 'either';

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
function definesExports(scope: Scope, owner: string, inspector: Inspector): boolean {
  return Object.keys(scope.object).some((name) => {
    const fn = valueIn(scope, name);
    if (typeof fn !== 'function' || lookUpListed(fn)?.owner !== owner) return false;
    return inspector.internalsOf(fn).scopes.some((other) => agreeOn(name, scope, other));
  });
}
