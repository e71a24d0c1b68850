import type { Backend } from '../contract/backend.js';
import type { CacheOptions } from '../pruning/limits.js';
import { parseStoreTimeout, type TimeoutOption } from '../scheduling/deadline.js';
import { parseSettings } from '../serialising/settings.js';
import type { CodecOptions } from '../values/codec.js';
import { KeyvBackend } from './keyv-backend.js';
import type { KeyvLike } from './keyv-like.js';

export function backendOver(
  keyv: KeyvLike,
  options: CacheOptions & CodecOptions & TimeoutOption,
  listed: boolean,
): Backend {
  return new KeyvBackend(keyv, {
    ...parseSettings(options, {}),
    timeout: parseStoreTimeout(options),
    listed,
  });
}
