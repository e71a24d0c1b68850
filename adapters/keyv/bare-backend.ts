import type { Backend } from '../contract/backend.js';
import { backendOver } from './backend-over.js';
import type { KeyvLike } from './keyv-like.js';

/** For a Keyv instance that is given as it is. Browsers get bare-backend.browser.ts in place of this file. */
export function bareBackend(keyv: KeyvLike): Backend {
  return backendOver(keyv, {}, false);
}
