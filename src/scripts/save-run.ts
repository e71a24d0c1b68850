import { dirname, join, relative, sep } from 'node:path';
import { hasCode } from '../../adapters/contract/errors.js';
import { sha256 } from '../dependencies/digests/sha256.js';
import type { Archive } from './archive/archive.js';
import { FORMAT, isCached, type Metadata, type Result } from './archive/metadata.js';
import { writeSite } from './archive/site.js';
import { readBytes, writeWhole } from './archive/whole-files.js';
import type { Build } from './compile/build.js';
import { authorsLine, type PlannedStatement, type Program } from './compile/plan.js';
import type { Step } from './engine/runner.js';

type Source = readonly [path: string, contents: Buffer];

interface EndedRun {
  readonly name: string;
  readonly program: Program;
  readonly sources: readonly Source[];
  readonly statements: readonly PlannedStatement[];
  /** One for each statement that finished. */
  readonly steps: readonly Step[];
  readonly complete: boolean;
  readonly known: readonly Result[];
  readonly force: boolean;
  readonly log: string;
}

interface Earlier {
  /** The results that can be loaded, oldest first. */
  readonly known: Result[];
  /** The last run's other statements, by key. */
  readonly uncached: Map<string, { reason: string; packages: Result['packages'] }>;
}

export function earlierResults(archive: Archive, name: string): Earlier {
  let last: Metadata | undefined;
  try {
    last = archive.metadataOf(name);
  } catch (error) {
    if (!hasCode(error, 'DAMAGED_ENTRY')) throw error;
    console.error(`memoise-kit: ${error.message}`);
  }
  const results = last?.format === FORMAT ? last.statements.filter(isCached).map(({ result }) => result) : [];
  const uncached: Earlier['uncached'] = new Map();
  for (const { result, uncached: reason } of last?.statements ?? [])
    if (result && reason) uncached.set(result.key, { reason, packages: result.packages });
  return { known: [...archive.history(name), ...results].sort((a, b) => a.at - b.at), uncached };
}

/** The script and its local modules, by their paths from the folder that holds them all. */
export function sourcesOf(file: string, { modules }: Build): Source[] {
  const files = [file, ...modules.map(([path]) => join(dirname(file), path))];
  let root = dirname(file);
  while (files.some((path) => relative(root, path).startsWith(`..${sep}`))) root = dirname(root);
  return files.flatMap((path): Source[] => {
    const contents = readBytes(path);
    return contents ? [[relative(root, path).replaceAll(sep, '/').replace(/[\\:]/g, '_'), contents]] : [];
  });
}

/** Makes a run the analysis of its name, and keeps the results that it has not used or replaced as history. */
export function saveRun(archive: Archive, run: EndedRun): void {
  const { name, program, sources, steps, complete } = run;
  const metadata: Metadata = {
    format: FORMAT,
    name,
    sources: sources.map(([path, contents]) => [path, sha256(contents)]),
    program,
    complete,
    statements: run.statements.map(({ line, text }, index) => {
      const { uncached, leavesState, neededBy, unstored = [], result } = steps[index] ?? {};
      return {
        line: authorsLine(program, line),
        code: text,
        uncached: uncached?.text,
        leavesState: leavesState || undefined,
        neededBy,
        unstored,
        result,
      };
    }),
  };
  const inUse = new Set(steps.map(({ result }) => result));
  const replaced = new Set(run.force ? steps.map(({ result }) => result?.key) : []);
  const earlier = run.known.filter((result) => !inUse.has(result) && !replaced.has(result.key));
  const contents = sources.map(([, bytes]) => bytes);
  if (archive.save(metadata, contents, earlier)) {
    archive.setOrigin(name, undefined);
    writeSite(archive);
  }
  writeWhole(
    join(archive.folderOf(name), 'run.log'),
    `${new Date().toISOString()}\n${run.log}${complete ? 'finished' : 'did not finish'}\n`,
  );
}
