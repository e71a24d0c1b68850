import { MemoiseError } from './errors.js';

export function cacheClosed(): MemoiseError {
  return new MemoiseError('CACHE_CLOSED', 'This cache has been closed. Make a new one, or close it later.');
}
