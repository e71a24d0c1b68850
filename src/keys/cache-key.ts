/**
 * Gives a class its say in how its instances count as arguments: by their class and what this
 * method returns, in place of their properties.
 *
 * @example
 * class User {
 *   #id: number;
 *   [cacheKey]() { return this.#id; }
 * }
 */
export const cacheKey: unique symbol = Symbol.for('memoise-kit.cacheKey');
