import type { Cache } from '../../adapters/core/cache.js';
import { MemoiseError } from '../../adapters/core/errors.js';
import { memoise, type AsyncCallable } from './memoise.js';
import type { Callable, MemoiseOptions } from './options.js';

/** Decorates a method, as a standard decorator or under `experimentalDecorators`. */
export interface MethodMemoiser<Allowed = Callable> {
  <Method extends Allowed>(method: Method, context: { readonly kind: 'method' }): Method;
  <Method extends Allowed>(
    target: object,
    name: string | symbol,
    descriptor: TypedPropertyDescriptor<Method>,
  ): TypedPropertyDescriptor<Method>;
}

/**
 * Where a call stands as a decorator, TypeScript infers the method from this, and its receiver: as `This`
 * for a standard decorator, and as `Target` under `experimentalDecorators`.
 */
type Decorating<F, This, Target> = {
  (method: F, context: ClassMethodDecoratorContext<This>): F;
  (target: Target, name: string | symbol, descriptor: TypedPropertyDescriptor<F>): TypedPropertyDescriptor<F>;
};

type OptionsFor<F extends Callable, This, Target> = NoInfer<
  MemoiseOptions<(this: unknown extends This ? Target : This, ...args: Parameters<F>) => ReturnType<F>>
>;

/* eslint-disable @typescript-eslint/no-explicit-any -- a decorator kept in a variable may serve any method */
interface Memoised extends MethodMemoiser {
  <F extends Callable = Callable, This = unknown, Target = any>(
    options?: OptionsFor<F, This, Target> & { cache?: Cache<true> | undefined },
  ): MethodMemoiser & Decorating<F, This, Target>;
  /** On an asynchronous cache the method must be async: a decorator cannot change its type. */
  <F extends AsyncCallable = (...args: any[]) => PromiseLike<any>, This = unknown, Target = any>(
    options: OptionsFor<F, This, Target>,
  ): MethodMemoiser<AsyncCallable> & Decorating<F, This, Target>;
}
/* eslint-enable @typescript-eslint/no-explicit-any */

/**
 * Memoises a method: `@memoised`, or `@memoised(options)`. A method that uses `this` has separate
 * results for each instance.
 */
export const memoised = ((...args: unknown[]): unknown => {
  if (args.length > 1) return decorate(undefined, args);
  return (...decorated: unknown[]) => decorate(args[0] as MemoiseOptions | undefined, decorated);
}) as Memoised;

function decorate(options: MemoiseOptions | undefined, [subject, context, descriptor]: unknown[]): unknown {
  const standard = typeof context === 'object' && context !== null;
  const isMethod = !standard || (context as DecoratorContext).kind === 'method';
  const method: unknown = standard ? subject : (descriptor as PropertyDescriptor | undefined)?.value;
  if (!isMethod || typeof method !== 'function') {
    const message =
      '@memoised decorates methods only. For a field, write `name = memoise(...)`; make a getter call a method.';
    throw new MemoiseError('INVALID_ARGUMENT', message);
  }
  const wrapper = memoise(method as Callable, options);
  return standard ? wrapper : { ...(descriptor as PropertyDescriptor), value: wrapper };
}
