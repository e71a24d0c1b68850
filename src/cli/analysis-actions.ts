import { once } from 'node:events';
import { inspect } from 'node:util';
import { MemoiseError, messageOf } from '../../adapters/contract/errors.js';
import { formatBytes } from '../../adapters/contract/units.js';
import { openAnalysis, StoredAnalysis } from '../scripts/analysis.js';
import { Archive } from '../scripts/archive/archive.js';
import { cloneAnalysis } from '../scripts/clone.js';
import { excerpt } from '../scripts/excerpt.js';
import type { ArgumentsOption, DirectoryOption } from '../scripts/options.js';
import { counted, harmless, printable } from './format.js';

type Flags<More = unknown> = DirectoryOption & ArgumentsOption & Partial<More>;

const open = (script: string, { dir }: Flags): StoredAnalysis =>
  openAnalysis(script, { dir }) as StoredAnalysis;
const noAnalyses = ({ dir }: Archive): string =>
  `${dir} has no analyses. Run or clone one first, or give --dir.`;

const print = (text: string): void => console.log(harmless(text));

/** Opens an analysis whose code is to run, and says if that lacks the arguments which it had. */
function openToRun(script: string, flags: Flags): StoredAnalysis {
  const analysis = open(script, flags);
  const readers = flags.args ? [] : analysis.argumentReaders();
  if (readers.length > 0) {
    console.error(
      `memoise-kit: Arguments are not recorded, so what read them (statement${readers.length === 1 ? '' : 's'} ${readers.join(', ')}) is loaded if it can be. To run it, give them after --.`,
    );
  }
  return analysis;
}

export function files(flags: Flags): void {
  const archive = new Archive(flags.dir);
  const analyses = archive.all((error) => console.error(`memoise-kit: ${error.message}`));
  for (const { name } of analyses) console.log(printable(name));
  if (analyses.length === 0) console.error(`memoise-kit: ${noAnalyses(archive)}`);
}

export function code(
  script: string,
  range: string | undefined,
  flags: Flags<{ full: boolean; source: boolean }>,
): void {
  const analysis = open(script, flags);
  if (flags.source) return void process.stdout.write(harmless(analysis.source()));
  for (const { number, code: text, skipped } of analysis.code(range)) {
    print(
      `${String(number).padStart(3)}${skipped ? '*' : ' '} ${flags.full ? text.replaceAll('\n', '\n     ') : excerpt(text, 72)}`,
    );
  }
}

export function objects(script: string, range: string | undefined, flags: Flags): void {
  const list = open(script, flags).objects(range);
  const width = (field: 'name' | 'summary'): number =>
    list.reduce((widest, object) => Math.max(widest, object[field].length), 0);
  const [names, summaries] = [width('name'), width('summary')];
  for (const { number, name, summary, bytes } of list) {
    print(
      `${String(number).padStart(3)}  ${name.padEnd(names)}  ${summary.padEnd(summaries)}  ${formatBytes(bytes).padStart(8)}`,
    );
  }
}

function asJson(_key: string, value: unknown): unknown {
  if (typeof value === 'bigint') return String(value);
  const listed =
    value instanceof Map || value instanceof Set || (ArrayBuffer.isView(value) && Symbol.iterator in value);
  return listed ? [...(value as Iterable<unknown>)] : value;
}

export async function show(script: string, name: string, flags: Flags<{ json: boolean }>): Promise<void> {
  const value = await open(script, flags).get(name);
  if (!flags.json) return console.log(inspect(value, { depth: 6, colors: process.stdout.isTTY }));
  try {
    console.log(JSON.stringify(value, asJson, 2) ?? 'null');
  } catch (cause) {
    throw new MemoiseError(
      'UNSTORABLE_VALUE',
      `\`${name}\` cannot be written as JSON (${messageOf(cause).split('\n')[0]}). Leave out --json.`,
      { cause },
    );
  }
}

export async function repl(script: string, flags: Flags): Promise<void> {
  const scope = await openToRun(script, flags).scope(flags);
  // A context of its own would swallow the errors of getters, and have other built-ins than the values.
  const server = (await import('node:repl')).start({ prompt: '> ', preview: false, useGlobal: true });
  for (const [name, get] of scope) {
    const set = (value: unknown): unknown =>
      Object.defineProperty(server.context, name, { value, writable: true, configurable: true });
    Object.defineProperty(server.context, name, { get, set, configurable: true, enumerable: true });
  }
  await once(server, 'exit');
}

export function replay(
  script: string,
  range: string | undefined,
  flags: Flags<{ force: boolean }>,
): Promise<void> {
  return openToRun(script, flags).replay(range, { force: flags.force, args: flags.args });
}

export function skip(script: string, range: string | undefined, flags: Flags): void {
  open(script, flags).skip(range);
  console.error(
    range === undefined ? 'No statement is skipped now.' : `replay and check will pass over ${range}.`,
  );
}

export async function clone(url: string, flags: Flags<{ allFiles: boolean }>): Promise<void> {
  const names = await cloneAnalysis(url, { dir: flags.dir, allFiles: flags.allFiles });
  console.error(`Cloned ${names.map(printable).join(', ') || 'nothing'} into ${new Archive(flags.dir).dir}.`);
}

export async function check(
  script: string,
  range: string | undefined,
  flags: Flags<{ tolerance: string }>,
): Promise<void> {
  const given = flags.tolerance;
  const tolerance =
    given === undefined || given.trim() === '' || Number.isNaN(Number(given)) ? given : Number(given);
  const results = await openToRun(script, flags).check(range, {
    tolerance: tolerance as number | undefined,
    args: flags.args,
  });
  for (const { number, name, ok, problem } of results) {
    const verdict =
      name === undefined
        ? `FAILED to run, so its cached objects are used: ${problem}`
        : `${name} ${ok ? 'OK' : `FAILED at ${problem}`}`;
    print(`${String(number).padStart(3)}  ${verdict}`);
  }
  if (results.some(({ ok }) => !ok)) process.exitCode = 1;
  if (results.length === 0) console.error('Nothing was compared: no statement that ran has stored objects.');
}

export function verify(flags: Flags): void {
  const archive = new Archive(flags.dir);
  const problems: string[] = [];
  const analyses = archive.all((error) => problems.push(error.message));
  if (analyses.length + problems.length === 0)
    throw new MemoiseError('INVALID_ARGUMENT', noAnalyses(archive));
  for (const metadata of analyses) {
    for (const object of new StoredAnalysis(archive, metadata).verify()) {
      const names = metadata.statements.flatMap(({ result }) =>
        result?.cell?.object === object ? result.cell.variables.map(({ name }) => name) : [],
      );
      problems.push(
        `${metadata.name}: ${names.join(', ') || 'a shown value'} (objects/${object}) is damaged or missing`,
      );
    }
  }
  for (const problem of problems) print(`FAILED ${problem}`);
  if (problems.length > 0) process.exitCode = 1;
  else print(`OK: no object of ${analyses.map(({ name }) => name).join(', ')} is damaged`);
}

export function prune(flags: Flags): void {
  const archive = new Archive(flags.dir);
  if (archive.all().length === 0) throw new MemoiseError('INVALID_ARGUMENT', noAnalyses(archive));
  const { removed, bytes } = archive.prune();
  console.log(`Removed ${counted(removed, 'object')} (${formatBytes(bytes)}).`);
}
