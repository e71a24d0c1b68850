import { acquire, release, renew, versions, write } from './calls.js';
import { read, use } from './reads.js';
import { drop, listTagged, removeOld, removeTagged, voidPrefix, voidTags } from './removals.js';
import { audit, echo, list, listOld, probe, sweep, trim } from './upkeep.js';

/** Not a namespace, for which the build would add a file of helpers that every entry point loads. */
export const scripts = {
  ...{ acquire, release, renew, versions, write, read, use },
  ...{ drop, listTagged, removeOld, removeTagged, voidPrefix, voidTags },
  ...{ audit, echo, list, listOld, probe, sweep, trim },
};
