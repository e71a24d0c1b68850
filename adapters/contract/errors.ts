/** What went wrong, as a value that stays the same between releases. */
export type MemoiseErrorCode =
  | 'INVALID_OPTION'
  | 'INVALID_ARGUMENT'
  | 'MISSING_PEER'
  | 'NAME_REQUIRED'
  | 'UNKEYABLE_ARGUMENT'
  | 'ARGUMENTS_TOO_LARGE'
  | 'ARGUMENTS_CHANGED'
  | 'NEVER_HITS'
  | 'KEY_IGNORES_THIS'
  | 'UNSTORABLE_VALUE'
  | 'VALUE_TOO_LARGE'
  | 'DAMAGED_ENTRY'
  | 'STORE_FAILED'
  | 'STORE_TIMEOUT'
  | 'CACHE_CLOSED'
  | 'LEASE_LOST'
  | 'PUBLISH_REFUSED'
  | 'TIMEOUT'
  | 'REFRESH_FAILED'
  | 'UNHASHABLE_DEPENDENCY'
  | 'UNANALYSABLE_CODE'
  | 'CIRCULAR_DEPENDENCY'
  | 'NO_INSPECTOR'
  | 'INVALID_SOURCE'
  | 'DOWNLOAD_FAILED'
  | 'CHUNK_FAILED'
  | 'CALLBACK_FAILED';

/** An error of this library. A memoised function's own errors are never wrapped in one. */
export class MemoiseError extends Error {
  override readonly name = 'MemoiseError';
  readonly code: MemoiseErrorCode;

  constructor(code: MemoiseErrorCode, message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.code = code;
  }
}

export function hasCode(error: unknown, ...codes: MemoiseErrorCode[]): error is MemoiseError {
  return error instanceof MemoiseError && codes.includes(error.code);
}

/** The `code` of a system or driver error, such as `ENOENT`. */
export function systemCode(error: unknown): unknown {
  return (error as { code?: unknown } | null | undefined)?.code;
}

/** Hides the credentials of every URL in a text. */
export function withoutPasswords(text: string): string {
  return text.replace(/(:\/\/)\S*@/g, '$1***@').replace(/([?&]password=)[^&\s]*/gi, '$1***');
}

/** What anything thrown says, fit to be quoted. */
export function messageOf(error: unknown): string {
  try {
    const said =
      typeof error === 'object' && error !== null
        ? [(error as Error).message, systemCode(error), (error as Error).name]
        : [String(error)];
    return withoutPasswords(
      said.find((text): text is string => typeof text === 'string' && text !== '') ?? 'unknown error',
    );
  } catch {
    return 'an error that cannot be read';
  }
}

/** It can strike in any call, and is no fault of the value or the store at hand. */
export function isStackOverflow(error: unknown): boolean {
  // While it compiles a regular expression, V8 reports one as a SyntaxError.
  if (error instanceof SyntaxError) return error.message.endsWith('Stack overflow');
  return error instanceof RangeError && error.message.includes('call stack');
}

/** A driver's error as ours; ours pass through. */
export function storeFailure(error: unknown): MemoiseError {
  if (isStackOverflow(error)) throw error;
  if (error instanceof MemoiseError) return error;
  const message = `The store failed: ${messageOf(error).replace(/\.$/, '')}. Check that it is reachable and writable.`;
  return new MemoiseError('STORE_FAILED', message, { cause: error });
}
