import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { PlannedStatement } from '../../compile/plan.js';
import type { Inputs } from '../../engine/inputs.js';
import { because, WRITES_FILES } from '../../reasons.js';
import type { Observation, Probe } from '../../watch/observation.js';
import { changeIn, probePath, type PathKind } from '../../watch/probes.js';
import { MODULES } from '../histories.js';
import { namedFiles } from './named-files.js';

/** Takes the files that statements name for those that native code reads and writes. */
export class NativeFiles {
  private readonly folder: string;
  private readonly modules: readonly string[];
  /** A handle may keep a name, as that of its database or in a view, so earlier statements' count too. */
  private readonly named = new Map<string, readonly [PathKind, string]>();
  private probes = new Map<string, Probe | undefined>();
  private doubt: string | undefined;

  constructor(folder: string, modules: readonly string[]) {
    this.folder = folder;
    this.modules = modules;
  }

  /** `values` are those of the variables in its reach, other than handles. */
  before(statement: PlannedStatement, inputs: Inputs, values: readonly unknown[]): void {
    const modules = inputs.names.has(MODULES)
      ? this.modules.filter((path) => /\.[cm]?[jt]s$/.test(path))
      : [];
    const sources = [
      statement.text,
      ...inputs.sources,
      ...modules.map((path) => readFileSync(join(this.folder, path), 'utf8')),
    ];
    const words = new Set(
      sources.flatMap((source) => (/\benv\b/.test(source) && source.match(/\w+/g)) || []),
    );
    const given = [...process.argv.slice(2), ...[...words].flatMap((word) => process.env[word] ?? [])];
    const { paths, doubt } = namedFiles(sources, [...values, ...given], {
      cwd: process.cwd(),
      script: this.folder,
    });
    this.doubt = doubt;
    for (const [kind, path] of paths) this.named.set(`${kind} ${path}`, [kind, path]);
    this.probes = new Map(
      [...this.named].map(([id, [kind, path]]) => [id, probePath(kind, path, this.folder)]),
    );
  }

  after(observation: Observation): void {
    for (const [id, probe] of this.probes) {
      observation.read(id, probe);
      if (probe && changeIn(probe, this.folder)) observation.did(WRITES_FILES);
    }
    if (this.doubt) observation.did(because('unknown file', this.doubt));
  }
}
