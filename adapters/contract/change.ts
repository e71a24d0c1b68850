/** What was removed or replaced. */
export type Change =
  | { readonly key: string }
  | { readonly group: string }
  | { readonly tags: readonly string[] }
  | { readonly all: true };
