let prefix: string | undefined;
let count = 0;

/** A name that no process has used before, for a lease, a generation or a temporary file. */
export function newToken(): string {
  prefix ??= Array.from(crypto.getRandomValues(new Uint32Array(3)), (word) => word.toString(36)).join('');
  return `${prefix}_${(count++).toString(36)}`;
}
