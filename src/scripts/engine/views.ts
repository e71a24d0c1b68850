import { Refusal } from '../../../adapters/values/refusal.js';

/** A stored view gets a buffer of its own, so no other value may see the same bytes. */
export class Views {
  /** The parts of each buffer that some value has a view of. */
  private readonly viewed = new WeakMap<object, { view: object; start: number; end: number }[]>();

  /** Takes in views and buffers. If `strict`, it refuses those that may share their bytes. */
  note(views: readonly object[], strict: boolean): void {
    for (const view of views as readonly (ArrayBufferView | ArrayBuffer)[]) {
      const [buffer, start] = ArrayBuffer.isView(view) ? [view.buffer, view.byteOffset] : [view, 0];
      const end = start + view.byteLength;
      const others = this.viewed.get(buffer) ?? [];
      const pooled = Buffer.isBuffer(view) && buffer.byteLength === Buffer.poolSize;
      const shares = others.some((other) => other.view !== view && other.start < end && start < other.end);
      if (strict && (shares || (!pooled && view.byteLength !== buffer.byteLength)))
        throw new Refusal('a view of a buffer that other values may share');
      this.viewed.set(buffer, others);
      others.push({ view, start, end });
    }
  }
}
