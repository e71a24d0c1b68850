import { checkBytes } from './limits.js';

type List = Uint8Array | Int32Array | Float64Array;

/** A typed array that is added to. It lies outside the engine's heap, and the collector never walks it. */
export class Growing<T extends List> {
  length = 0;
  private list: T;
  private readonly Class: new (length: number) => T;

  constructor(Class: new (length: number) => T) {
    this.Class = Class;
    this.list = new Class(64);
  }

  push(value: number): void {
    if (this.length === this.list.length) this.grow();
    this.list[this.length++] = value;
  }

  whole(): T {
    return this.list.subarray(0, this.length) as T;
  }

  private grow(): void {
    checkBytes(this.list.byteLength + 1);
    // Pages that are never written take no memory, so it may as well grow fast.
    const larger = new this.Class(this.length * (this.length < 2 ** 24 ? 4 : 2));
    larger.set(this.list);
    this.list = larger;
  }
}
