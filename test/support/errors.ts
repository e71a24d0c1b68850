import { MemoiseError } from '../../src/index.js';

/** An `onError` option that keeps what it is told. */
export function errorLog() {
  const errors: MemoiseError[] = [];
  return {
    errors,
    codes: () => errors.map((error) => error.code),
    onError: (error: MemoiseError) => {
      errors.push(error);
    },
  };
}

/** The MemoiseError that an action throws synchronously. */
export function thrownBy(action: () => unknown): MemoiseError {
  try {
    action();
  } catch (error) {
    if (error instanceof MemoiseError) return error;
    throw error;
  }
  throw new Error('Expected a MemoiseError, but nothing was thrown.');
}

/** The MemoiseError that a promise rejects with. */
export async function rejectionOf(promise: unknown): Promise<MemoiseError> {
  try {
    await promise;
  } catch (error) {
    if (error instanceof MemoiseError) return error;
    throw error;
  }
  throw new Error('Expected a MemoiseError, but nothing was rejected.');
}
