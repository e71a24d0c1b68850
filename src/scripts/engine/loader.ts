import { readFileSync } from 'node:fs';
import type { InitializeHook, LoadHook, ResolveHook } from 'node:module';
import { fileURLToPath } from 'node:url';
import { isRelative } from '../compile/plan.js';
import { isTypeScript, stripTypes } from '../compile/strip-types.js';

/* Module hooks, for the local modules of a script: those whose URL has this query. */

const RUN = 'memoise-run';
let dir = '';

export const initialize: InitializeHook<string> = (directory) => void (dir = directory);

/** Node loads a URL once, so each run in one process gets its local modules under new ones. */
export const resolve: ResolveHook = async (specifier, context, next) => {
  const resolved = await next(specifier, context);
  const run =
    context.parentURL && isRelative(specifier) ? new URL(context.parentURL).searchParams.get(RUN) : null;
  if (run === null) return resolved;
  const url = new URL(resolved.url);
  url.searchParams.set(RUN, run);
  return { ...resolved, url: url.href };
};

export const load: LoadHook = (url, context, next) => {
  const { protocol, pathname, searchParams } = new URL(url);
  if (protocol !== 'file:' || !searchParams.has(RUN) || !isTypeScript(pathname)) return next(url, context);
  const file = fileURLToPath(url);
  return { format: 'module', source: stripTypes(readFileSync(file, 'utf8'), file, dir), shortCircuit: true };
};
