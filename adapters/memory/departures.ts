import { groupOf } from '../contract/entry-keys.js';
import { MemoiseError, messageOf } from '../contract/errors.js';
import type { LeavingCause, Slot, SlotIndex } from '../pruning/pruner.js';
import { afterwards } from '../scheduling/afterwards.js';
import { isThenable } from '../scheduling/steps.js';
import { isObject } from '../values/parts.js';

type OnEvict = (value: unknown, cause: LeavingCause) => unknown;
type Report = (error: MemoiseError) => void;

const valueIn = (slot: Slot): unknown => (slot.index.result ? slot.index.result(slot) : slot.value);

/** Tells `onEvict` of each value that leaves a memory cache. */
export class Departures {
  private readonly onEvict: OnEvict;
  private readonly byIndex = new WeakMap<SlotIndex, Report>();
  private readonly byGroup = new Map<string | undefined, Report>();
  /** The latest slot to make way for another, until that has come or `onEvict` has heard. */
  private replaced: { readonly slot: Slot; stays: boolean } | undefined;
  private warned = false;

  constructor(onEvict: OnEvict) {
    this.onEvict = onEvict;
  }

  /** Who hears of a failure over one function's values, which are in its index or have keys in its group. */
  reportTo(owner: SlotIndex | string, report: Report): void {
    if (typeof owner === 'string') this.byGroup.set(owner, report);
    else this.byIndex.set(owner, report);
  }

  left(slot: Slot, cause: LeavingCause): void {
    if (slot.terms.failed) return;
    const departure = { slot, stays: false };
    if (cause === 'replaced') this.replaced = departure;
    afterwards(() => {
      if (this.replaced === departure) this.replaced = undefined;
      if (!departure.stays) this.tell(slot, cause);
    });
  }

  /** An object that replaces itself has not left, and must not be disposed of. */
  arrived(slot: Slot): void {
    const { replaced } = this;
    if (!replaced) return;
    const value = valueIn(slot);
    replaced.stays = !slot.terms.failed && isObject(value) && value === valueIn(replaced.slot);
    this.replaced = undefined;
  }

  private tell(slot: Slot, cause: LeavingCause): void {
    const { onEvict } = this;
    try {
      const result = onEvict(valueIn(slot), cause);
      if (isThenable(result)) result.then(undefined, (error) => this.fail(slot, error));
    } catch (error) {
      this.fail(slot, error);
    }
  }

  private fail({ index, key }: Slot, cause: unknown): void {
    const message = `The \`onEvict\` function failed: ${messageOf(cause)}`;
    const report = this.byIndex.get(index) ?? this.byGroup.get(groupOf(key as string));
    if (report) return report(new MemoiseError('CALLBACK_FAILED', message, { cause }));
    if (!this.warned) console.warn(`memoise-kit: a cache: ${message} (CALLBACK_FAILED; shown once)`);
    this.warned = true;
  }
}
