import { randomUUID } from 'node:crypto';
import { sha256 } from '../../dependencies/digests/sha256.js';
import type { Machine } from '../engine/execute.js';
import type { Handles } from './handles.js';
import { HISTORY, isMemberName, isPackageName } from './histories.js';
import type { Standing } from './outlook.js';
import { mayAct } from './signs.js';

/** Where each name stands now. A name is read again only after something that it leads to has changed. */
export class Standings {
  private readonly machine: Machine;
  private readonly handles: Handles;
  private readonly known = new Map<string, Standing>();

  constructor(machine: Machine, handles: Handles) {
    this.machine = machine;
    this.handles = handles;
  }

  of(name: string): Standing | undefined {
    if (this.machine.variables.get(name)?.exists === false) return undefined;
    let standing = this.known.get(name);
    if (!standing) this.known.set(name, (standing = this.read(name)));
    return standing;
  }

  /** Without names, all are out of date. */
  outdate(names?: readonly string[]): void {
    for (const [name, { leads }] of this.known)
      if (!names || names.some((changed) => changed === name || leads.has(changed))) this.known.delete(name);
  }

  private read(name: string): Standing {
    const { inputs, variables } = this.machine;
    const stored = variables.get(name)?.stored;
    const { names, digests, objects, sources, unreadable } = this.handles.inputsOf(() =>
      inputs.findFrom(name),
    );
    const leads = new Set([...names].filter((lead) => lead !== name));
    const own = digests.filter(([part]) => !leads.has(part) && !part.startsWith(HISTORY));
    return {
      digest: unreadable ? randomUUID() : sha256(JSON.stringify([digests, stored?.handle])),
      own: unreadable?.text ?? sha256(JSON.stringify(own)),
      holds: !stored && objects.size > 0 && !inputs.definitionOf(this.handles.valueOf(name)),
      leads,
      acts: [...names].some((each) => isPackageName(each) || isMemberName(each)) || sources.some(mayAct),
    };
  }
}
