import { Tag, type Image } from './snapshot.js';

export type Readable = Omit<Image, 'values' | 'views'>;

/** The member at a place that a file gave, which may be any number. */
export function memberAt<T>(list: ArrayLike<T>, index: number): T {
  if (!(index >= 0 && index < list.length))
    throw new RangeError('it refers to something that it does not have');
  return list[index] as T;
}

/** Reads a snapshot's lists from their starts. */
export class Cursor {
  private readonly image: Readable;
  private heads = 0;
  private tags = 0;
  private words = 0;
  private numbers = 0;
  private offset = 0;
  private lastText = -1;
  /** Each is made once, however often a file names it. */
  private readonly bigints = new Map<number, bigint>();

  constructor(image: Readable) {
    this.image = image;
  }

  hasHeads(): boolean {
    return this.heads < this.image.heads.length;
  }

  head(): number {
    if (!this.hasHeads()) throw new RangeError('it is cut short');
    return this.image.heads[this.heads++] as number;
  }

  bytes(length: number): Uint8Array {
    if (length < 0 || this.offset + length > this.image.bytes.length) throw new RangeError('it is cut short');
    return this.image.bytes.subarray(this.offset, (this.offset += length));
  }

  /** The state of a pattern, a URL or a boxed primitive. No two have the same place. */
  text(place: number): string {
    if (place <= this.lastText) throw new RangeError('it uses a text twice');
    return memberAt(this.image.strings, (this.lastText = place));
  }

  value(): unknown {
    const { image } = this;
    switch (image.tags[this.tags++]) {
      case Tag.integer:
        return this.word();
      case Tag.number:
        if (this.numbers === image.numbers.length) throw new RangeError('it is cut short');
        return image.numbers[this.numbers++];
      case Tag.string:
        return memberAt(image.strings, this.word());
      case Tag.own:
        return memberAt(image.objects, this.word());
      case Tag.foreign:
        return memberAt(memberAt(image.foreign, this.word()), this.word());
      case Tag.linked:
        return memberAt(image.linked, this.word());
      case Tag.undefined:
        return undefined;
      case Tag.null:
        return null;
      case Tag.false:
        return false;
      case Tag.true:
        return true;
      case Tag.bigint:
        return this.bigintAt(this.word());
      case Tag.symbol:
        return Symbol.for(memberAt(image.strings, this.word()));
      default:
        throw new RangeError('it is cut short, or has a value of no known kind');
    }
  }

  private bigintAt(place: number): bigint {
    if (!this.bigints.has(place)) {
      const digits = memberAt(this.image.strings, place);
      this.bigints.set(
        place,
        digits.startsWith('-') ? -BigInt(`0x${digits.slice(1)}`) : BigInt(`0x${digits}`),
      );
    }
    return this.bigints.get(place) as bigint;
  }

  private word(): number {
    if (this.words === this.image.words.length) throw new RangeError('it is cut short');
    return this.image.words[this.words++] as number;
  }
}
