import type { Backend } from '../contract/backend.js';
import { backendOver } from './backend-over.js';
import type { KeyvOrStore } from './keyv-like.js';

/** For a Keyv or store that is given as it is. Browsers get bare-backend.browser.ts in place of this file. */
export function bareBackend(keyv: KeyvOrStore): Backend {
  return backendOver(keyv, {}, false);
}
