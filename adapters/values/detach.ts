/** V8 copies a shorter part of a string. */
const SHORTEST_SLICE = 13;
/** A copy of a longer one could itself fill the heap. */
const LONGEST_COPIED = 2 ** 24;

const NOTHING = Object.create(null) as object;

/**
 * A slice of a string keeps all of that string alive. Looking it up as a property's name makes V8 give
 * it characters of its own, wherever it is held.
 */
export function detach(text: string): void {
  if (text.length >= SHORTEST_SLICE && text.length <= LONGEST_COPIED)
    Object.prototype.propertyIsEnumerable.call(NOTHING, text);
}
