/** What to do about a slow statement that is not cached, by the kind of reason. The first that fits is given. */
const REMEDIES: readonly (readonly [reason: RegExp, remedy: string])[] = [
  [
    /^it defines and changes nothing|^it returns/,
    'Put the slow part in a variable, in a statement of its own.',
  ],
  [
    /needs (?:it$|the state)/,
    'Let each later use of it only put plain data in a variable, and print or write that in a statement of its own.',
  ],
  [/too large to/, 'Filter or sum the data in the statement that reads it.'],
  [/^a callback may need/, 'Set up the timers and listeners that use it after the slow part.'],
  [/^it names /, 'Write the path of a local file in the statement, or in a variable that it reads.'],
  [/the main function/, 'Move the slow part into the body of the function.'],
  [
    /^it leaves work/,
    'Await each slow step in a statement of its own, at the top level or in one main() that the last statement calls.',
  ],
  [/^earlier work goes on/, 'Await or stop the earlier timers, requests and promises before it.'],
  [/^it writes files/, 'Compute the value in one statement, and write it in the next.'],
  [/^it opens a file|cannot be traced/, 'Read each file by its path, with readFile or createReadStream.'],
  [/^it loads code/, 'Import or require the module at the top of the script.'],
  [/differs from run to run/, 'Read that in an earlier statement, and keep only what you need of it.'],
  [/absolute path/, 'Keep paths relative in what it stores and prints.'],
  [/^it (?:prints|holds)|^its value holds/, 'Leave that out of what it stores and prints.'],
  [
    /^it (?:changes|sets|starts|listens|reads standard|may change)/,
    'Do that in one statement, and the slow part in another.',
  ],
  [/^its value|^`.*` is /, 'Have it give plain data, and make the rest from that in the next statement.'],
  [/^it uses `/, 'Make and use that inside one statement that gives plain data.'],
  [/^the script uses/, 'No statement is cached until the script does without that.'],
];

const OTHERWISE = 'Give the slow part a statement of its own that only puts plain data in a variable.';

export function remedyFor(reason: string): string {
  return REMEDIES.find(([kind]) => kind.test(reason))?.[1] ?? OTHERWISE;
}
