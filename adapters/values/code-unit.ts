/**
 * `text.charCodeAt(index)`, for loops. Once any class extends String, as one in node-redis does, V8
 * looks that method up anew for every character, which takes six times as long.
 */
export function unitAt(text: string, index: number): number {
  return String.prototype.charCodeAt.call(text, index);
}
