import type { Reason, ReasonKind } from './reasons.js';

const SET_APART = 'Do that in one statement, and the slow part in another.';
const REDUCE = 'Filter or sum the data in the statement that reads it.';
const OTHERWISE = 'Give the slow part a statement of its own that only puts plain data in a variable.';

/** What to do about a slow statement that is not cached. */
const REMEDIES: Partial<Record<ReasonKind, string>> = {
  'no result': 'Put the slow part in a variable, in a statement of its own.',
  'state needed':
    'Let each later use of it only put plain data in a variable, and print or write that in a statement of its own.',
  'too large to store': REDUCE,
  'too large to compare': REDUCE,
  callback: 'Set up the timers and listeners that use it after the slow part.',
  'unknown file': 'Write the path of a local file in the statement, or in a variable that it reads.',
  'main function': 'Move the slow part into the body of the function.',
  'leaves work':
    'Await each slow step in a statement of its own, at the top level or in one main() that the last statement calls.',
  'earlier work': 'Await or stop the earlier timers, requests and promises before it.',
  'writes files': 'Compute the value in one statement, and write it in the next.',
  'untraced read': 'Read each file by its path, with readFile or createReadStream.',
  'loads code': 'Import or require the module at the top of the script.',
  varies: 'Read that in an earlier statement, and keep only what you need of it.',
  'absolute path': 'Keep paths relative in what it stores and prints.',
  unpublishable: 'Leave that out of what it stores and prints.',
  'changes a setting': SET_APART,
  'changes unstored': SET_APART,
  'acts on the process': SET_APART,
  unstorable: 'Have it give plain data, and make the rest from that in the next statement.',
  unreadable: 'Make and use that inside one statement that gives plain data.',
  'opaque script': 'No statement is cached until the script does without that.',
};

export function remedyFor({ kind }: Reason): string {
  return REMEDIES[kind] ?? OTHERWISE;
}
