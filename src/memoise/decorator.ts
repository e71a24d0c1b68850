import type { Cache } from '../../adapters/contract/cache.js';
import { MemoiseError } from '../../adapters/contract/errors.js';
import { memoise } from './memoise.js';
import type { MemoiseOptions } from './options.js';
import { dropOnSet, dropping } from './setters.js';

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- a decorator kept in a variable may serve any method
type Any = any;
// Types that no module exports can be written out in a user's declaration files.
type AnyMethod = (...args: Any[]) => Any;
type AsyncMethod = (...args: Any[]) => PromiseLike<Any>;

/** Decorates a method or a getter, as a standard decorator or under `experimentalDecorators`. */
export interface MethodMemoiser<Allowed = AnyMethod> {
  <Method extends Allowed>(method: Method, context: { readonly kind: 'method' | 'getter' }): Method;
  <Method extends Allowed>(
    target: object,
    name: string | symbol,
    descriptor: TypedPropertyDescriptor<Method>,
  ): TypedPropertyDescriptor<Method>;
  /** A getter, whose descriptor has the type of its value. */
  <Value extends (Allowed extends AnyMethod ? ReturnType<Allowed> : never)>(
    target: object,
    name: string | symbol,
    descriptor: TypedPropertyDescriptor<Value>,
  ): TypedPropertyDescriptor<Value>;
}

/**
 * Where a call stands as a decorator, TypeScript infers the method from this, and its receiver: as `This`
 * for a standard decorator, and as `Target` under `experimentalDecorators`.
 */
type Decorating<F, This, Target> = {
  (method: F, context: ClassMethodDecoratorContext<This> | ClassGetterDecoratorContext<This>): F;
  (target: Target, name: string | symbol, descriptor: TypedPropertyDescriptor<F>): TypedPropertyDescriptor<F>;
};

type OptionsFor<F extends AnyMethod, This, Target> = NoInfer<
  MemoiseOptions<(this: unknown extends This ? Target : This, ...args: Parameters<F>) => ReturnType<F>>
>;

interface Memoised extends MethodMemoiser {
  <F extends AnyMethod = AnyMethod, This = unknown, Target = Any>(
    options?: OptionsFor<F, This, Target> & { cache?: Cache<true> | undefined },
  ): MethodMemoiser & Decorating<F, This, Target>;
  /** On an asynchronous cache the method must be async: a decorator cannot change its type. */
  <F extends AsyncMethod = AsyncMethod, This = unknown, Target = Any>(
    options: OptionsFor<F, This, Target>,
  ): MethodMemoiser<AsyncMethod> & Decorating<F, This, Target>;
}

/**
 * Memoises a method or a getter: `@memoised`, or `@memoised(options)`. A method that uses `this` has separate
 * results for each instance. A getter's setter drops that instance's result.
 */
export const memoised = ((...args: unknown[]): unknown => {
  if (args.length > 1) return decorate(undefined, args);
  return (...decorated: unknown[]) => decorate(args[0] as MemoiseOptions | undefined, decorated);
}) as Memoised;

function decorate(options: MemoiseOptions | undefined, [subject, context, descriptor]: unknown[]): unknown {
  const standard = typeof context === 'object' && context !== null;
  const legacy = descriptor as PropertyDescriptor | undefined;
  const part = legacy?.get ? 'get' : 'value';
  const allowed = !standard || ['method', 'getter'].includes((context as DecoratorContext).kind);
  const method: unknown = standard ? subject : legacy && Reflect.get(legacy, part);
  if (!allowed || typeof method !== 'function') {
    const message = '@memoised decorates methods and getters only. For a field, write `name = memoise(...)`.';
    throw new MemoiseError('INVALID_ARGUMENT', message);
  }
  const wrapper = memoise(method as AnyMethod, options);
  if (standard) {
    const decorated = context as DecoratorContext;
    if (decorated.kind === 'getter') dropOnSet(decorated, wrapper);
    return wrapper;
  }
  const { set } = legacy as { set?: (value: unknown) => void };
  const changed = { [part]: wrapper, ...(set && { set: dropping(set, wrapper) }) };
  // Decorators that combine others, such as NestJS's applyDecorators, ignore what those return.
  for (const [name, value] of Object.entries(changed)) Reflect.set(legacy as object, name, value);
  return { ...legacy, ...changed };
}
