import type { Backend } from '../contract/backend.js';
import type { CacheOptions } from '../pruning/limits.js';
import { parseStoreTimeout, type TimeoutOption } from '../scheduling/deadline.js';
import { parseSettings } from '../serialising/settings.js';
import type { CodecOptions } from '../values/codec.js';
import { keyvFor } from './keyv-around.js';
import { KeyvBackend } from './keyv-backend.js';
import type { KeyvOrStore } from './keyv-like.js';

export function backendOver(
  keyv: KeyvOrStore,
  options: CacheOptions & CodecOptions & TimeoutOption,
  listed: boolean,
): Backend {
  return new KeyvBackend(keyvFor(keyv), {
    ...parseSettings(options, {}),
    timeout: parseStoreTimeout(options),
    listed,
  });
}
