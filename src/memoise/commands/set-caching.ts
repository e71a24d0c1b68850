import { invalidArgument } from '../../../adapters/contract/options.js';
import { detours } from '../calls/parts.js';

/** `false` sends every call in this process straight to its function. Entries are kept, and removals still work. */
export function setCaching(on: boolean): void {
  if (typeof on !== 'boolean') throw invalidArgument('setCaching', 'true or false', on);
  if (on !== detours.caching) detours.count += on ? -1 : 1;
  detours.caching = on;
}
