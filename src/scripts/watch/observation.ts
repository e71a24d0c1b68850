import { because, type Reason } from '../reasons.js';

export type Stream = 'stdout' | 'stderr';
export type Printed = [stream: Stream, text: string];

/** A question about the world outside the script, and a digest of its answer. */
export interface Probe {
  readonly kind: 'file' | 'exists' | 'stat' | 'list' | 'env' | 'process';
  /** A path, the digest of an environment variable's name, or the name of a fact about the process. */
  readonly subject: string;
  /** A path is relative to the working directory, or with this to the script's. */
  readonly beside?: true;
  readonly digest: string;
  /** Spares hashing a file that has not been touched. */
  readonly signature?: string;
}

export const isAboutPath = ({ kind }: Probe): boolean => kind !== 'env' && kind !== 'process';

/** The flags of an observation that an effect may raise. */
export type Consequence = 'escapes' | 'configures' | 'leavesState';

/** What one statement was seen to do, apart from its variables. */
export class Observation {
  readonly output: Printed[] = [];
  readonly probes = new Map<string, Probe>();
  /** What it did that cannot be replayed: the first of each kind, in order. */
  readonly effects: Reason[] = [];
  /** It handed something over that may be called or changed later, unseen. */
  escapes = false;
  /** It changed a setting on which any later statement may depend. */
  configures = false;
  /** It changed something in the process that no stored value holds. */
  leavesState = false;
  /** It read arguments that the script was given. */
  readsArguments = false;
  /** It used the network, or a connection. */
  requests = false;
  /** It may have given a connection a function to call at any time. */
  listens = false;
  /** If it left work to be done later: the serial number from which that work counts. */
  leftover: { readonly since: number } | undefined;

  did(effect: Reason): void {
    if (!this.effects.some(({ kind }) => kind === effect.kind)) this.effects.push(effect);
  }

  /** There is no probe of what may give something else each time it is read. */
  read(id: string, probe: Probe | undefined): void {
    if (probe) this.probes.set(id, probe);
    else this.did(because('other', 'it reads from a device or a pipe'));
  }

  print(stream: Stream, text: string): void {
    const last = this.output.at(-1);
    if (last?.[0] === stream) last[1] += text;
    else this.output.push([stream, text]);
  }
}

/** All that went to one stream. */
export function textOn(wanted: Stream, output: readonly Printed[]): string {
  return output.map(([stream, text]) => (stream === wanted ? text : '')).join('');
}
