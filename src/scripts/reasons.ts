/** What sort of thing keeps a statement from being cached. */
export type ReasonKind =
  // What it did. Only the first three leave the same state each time.
  | 'writes files'
  | 'connects'
  | 'changes a setting'
  | 'acts on the process'
  | 'leaves work'
  | 'earlier work'
  | 'loads code'
  // What it read.
  | 'varies'
  | 'untraced read'
  | 'unknown file'
  | 'unreadable'
  // What it left.
  | 'no result'
  | 'unstorable'
  | 'too large to store'
  | 'too large to compare'
  | 'absolute path'
  | 'unpublishable'
  | 'changes unstored'
  | 'state needed'
  | 'callback'
  // What its source shows.
  | 'asked'
  | 'main function'
  | 'opaque script'
  | 'other';

/** Why a statement runs each time. Decisions go by the kind, and the text is only for people. */
export interface Reason {
  readonly kind: ReasonKind;
  readonly text: string;
}

export const because = (kind: ReasonKind, text: string): Reason => ({ kind, text });

/** After such an effect, the same statement on the same inputs still leaves the same state. */
export const isRepeatable = ({ kind }: Reason): boolean =>
  kind === 'writes files' || kind === 'connects' || kind === 'changes a setting';

export const WRITES_FILES = because('writes files', 'it writes files');
export const LOADS_CODE = because('loads code', 'it loads code');
export const EARLIER_WORK = because('earlier work', 'earlier work goes on while it waits');
export const MAY_CHANGE_PACKAGE = because('changes a setting', 'it may change a package');

export const varies = (name: string): Reason =>
  because('varies', `it reads \`${name}\`, which differs from run to run`);
