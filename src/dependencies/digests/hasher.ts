import { createHash, hash, type Hash } from 'node:crypto';

const FLUSH_AT = 64 * 1024;
/** From this length, a list of numbers is hashed as bytes. */
const LONG_LIST = 64;

/** A running digest of words, each set apart from the next. Nothing is kept, so values may be of any size. */
export class Hasher {
  /** Most inputs are short, and are hashed in one go without it. */
  private hash: Hash | undefined;
  private text = '';

  word(word: string | number): void {
    this.text += `${word},`;
    if (this.text.length > FLUSH_AT) this.flush();
  }

  /** Anything but an object or a symbol. */
  primitive(value: unknown): void {
    if (typeof value === 'string') this.word(JSON.stringify(value));
    else this.word(typeof value === 'bigint' ? `${value}n` : Object.is(value, -0) ? '-0' : String(value));
  }

  bytes(bytes: Uint8Array): void {
    this.word(`bytes ${bytes.length}`);
    this.flush().update(bytes);
  }

  /** Takes a long list if it holds only numbers, and says whether it did. NaN has many bit patterns. */
  numbers(list: readonly unknown[]): boolean {
    if (list.length < LONG_LIST || !list.every((member) => typeof member === 'number' && member === member))
      return false;
    this.bytes(new Uint8Array(new Float64Array(list as number[]).buffer));
    return true;
  }

  digest(): string {
    return this.hash ? this.flush().digest('hex') : hash('sha256', this.text);
  }

  private flush(): Hash {
    this.hash ??= createHash('sha256');
    this.hash.update(this.text);
    this.text = '';
    return this.hash;
  }
}
