/** How dependencies are found: the options, with their defaults filled in. */
export interface Rules {
  readonly extra: unknown;
  readonly files: readonly string[];
  readonly skip: readonly string[];
  readonly localOnly: boolean;
  readonly traceFunctions: boolean;
}

export const DEFAULT_RULES: Rules = {
  extra: undefined,
  files: [],
  skip: [],
  localOnly: true,
  traceFunctions: true,
};
