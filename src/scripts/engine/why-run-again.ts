import type { PlannedStatement } from '../compile/plan.js';
import { because, MAY_CHANGE_PACKAGE, type Reason } from '../reasons.js';
import { onlyCloses } from '../state/signs.js';
import type { StateTracker } from '../state/tracker.js';
import type { Observation } from '../watch/observation.js';
import type { Inputs } from './inputs.js';
import type { Recording } from './recorder.js';

/** All that is known of a statement that has just run. */
export interface Ran {
  readonly statement: PlannedStatement;
  readonly inputs: Inputs;
  readonly observation: Observation;
  readonly recording: Recording;
  /** The holders of the state that it left, and those of them that it was seen to change inside. */
  readonly left: readonly string[];
  readonly seen: readonly string[];
  /** The packages among them, if it uses any and that is known. */
  readonly packages: readonly string[] | undefined;
  readonly configures: boolean;
  /** A document shows its value. */
  readonly shows: boolean;
}

/** Why it cannot be cached, whatever the later statements do. */
export function whyRunAgain(ran: Ran, state: StateTracker, inDocument: boolean): Reason | undefined {
  const { uncached, unkept, changed, unstored } = ran.recording;
  const reason = uncached ?? (changed.length > 0 ? undefined : whyRepeat(ran, state, inDocument));
  if (reason) return reason;
  // What it changed must have a holder, by which later statements are known to use it.
  if (unkept && ran.seen.length + unstored.length === 0) return unkept;
  const exposed = state.whyExposed(ran.left);
  return exposed && (unkept ?? exposed);
}

/** One that changed no variable may be there for what cannot be seen. */
function whyRepeat(ran: Ran, { packages }: StateTracker, inDocument: boolean): Reason | undefined {
  const { statement, inputs, observation, shows } = ran;
  const natives = packages.nativeIn(inputs);
  const staysHere = !observation.requests && natives.every((name) => packages.isEmbedded(name));
  if (ran.left.length > 0 && !ran.configures && staysHere)
    return onlyCloses(statement.text) ? because('other', 'it closes a handle') : undefined;
  if (!inDocument || !(shows || statement.awaits || observation.output.length > 0))
    return because('no result', 'it defines and changes nothing');
  // A change to a package's own variables is seen, but not what it does elsewhere.
  const actsElsewhere = inputs.packages.size > 0 && (observation.requests || natives.length > 0);
  return inputs.mayInstruct || (actsElsewhere && !shows) ? MAY_CHANGE_PACKAGE : undefined;
}
