import { having, itself, pick, type Foreign, type Rule } from './rule.js';

/** What a user has added. Runtimes keep their own workings under symbols, or in private fields. */
const extras = (value: object): object => Object.fromEntries(Object.entries(value));

const byEntries = (name: string): Rule => ({
  matches: having('append entries', name),
  name,
  final: true,
  view: (value: Iterable<unknown>) => ({ ...extras(value), entries: [...value] }),
  copy: (value: Foreign) => Object.assign(fill([...value], value.constructor), extras(value)),
  encode: (value: Iterable<unknown>) => [...value],
  decode: fill,
});

function fill(entries: [string, unknown][], Class: Foreign): object {
  const made = new Class();
  for (const entry of entries) made.append(...entry);
  return made;
}

/** `cf` is where workerd says who sent it. A body is a stream, and so counts by identity. */
const OF_REQUEST =
  'method url headers body cache credentials integrity mode redirect referrer referrerPolicy cf';

export const PLATFORM: readonly Rule[] = [
  byEntries('Headers'),
  byEntries('FormData'),
  {
    matches: having('bodyUsed method', 'Request'),
    name: 'Request',
    final: true,
    view: (request) => ({ ...extras(request), ...pick(request, OF_REQUEST) }),
  },
  {
    matches: having('bodyUsed status', 'Response'),
    readable: (response) => ({ ...extras(response), headers: response.headers }),
  },
  // One that is too deep in the arguments to abort the call.
  { matches: having('aborted throwIfAborted'), readable: (signal) => pick(signal, 'aborted') },
  { matches: having('arrayBuffer slice size type'), copy: itself, size: (blob) => Number(blob.size) || 0 },
];
