import { Journal, parseLimits, type CacheOptions, type Limits } from '../pruning/limits.js';
import { createCodec, type Codec, type CodecOptions } from '../values/codec.js';

/** What every backend that serialises is made with. */
export interface Settings {
  readonly limits: Limits;
  readonly journal: Journal;
  readonly codec: Codec;
}

export function parseSettings(
  options: CacheOptions & CodecOptions,
  defaults: Pick<CacheOptions, 'maxSize' | 'maxAge'>,
): Settings {
  return {
    limits: parseLimits(options, defaults),
    journal: new Journal(options.log),
    codec: createCodec(options),
  };
}

/** The part of a backend that follows from its settings. */
export abstract class Serialising {
  readonly maxAge: number;
  readonly journal: Journal;
  protected readonly limits: Limits;
  protected readonly codec: Codec;

  constructor({ limits, journal, codec }: Settings) {
    this.maxAge = limits.maxAge;
    this.journal = journal;
    this.limits = limits;
    this.codec = codec;
  }

  copy(value: unknown): unknown {
    return this.codec.decode(this.codec.encode(value));
  }
}
