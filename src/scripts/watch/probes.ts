import { lstatSync, readdirSync, statSync } from 'node:fs';
import { isAbsolute, relative, resolve } from 'node:path';
import { systemCode } from '../../../adapters/contract/errors.js';
import { digestOfPath, signatureOf } from '../../dependencies/digests/files.js';
import { sha256 } from '../../dependencies/digests/sha256.js';
import { MACHINE_FACTS, type MachineFact } from './machine.js';
import type { Probe } from './observation.js';

export type PathKind = 'file' | 'exists' | 'stat' | 'list';

/** The subject of a probe of the whole environment. */
const WHOLE_ENVIRONMENT = '*';

const short = (value: unknown): string => sha256(JSON.stringify([value])).slice(0, 32);

const FACTS = {
  ...MACHINE_FACTS,
  arguments: () => process.argv,
  'working directory': () => process.cwd(),
  terminal: () => [process.stdout, process.stderr].map(({ isTTY, columns }) => [isTTY, columns]),
};
export type Fact = keyof typeof FACTS | MachineFact;

export function probeFact(fact: Fact): Probe {
  return { kind: 'process', subject: fact, digest: short((FACTS as Record<Fact, () => unknown>)[fact]?.()) };
}

export function probeEnvironment(name: string | undefined): Probe {
  if (name === undefined)
    return { kind: 'env', subject: WHOLE_ENVIRONMENT, digest: short(Object.keys(process.env)) };
  return { kind: 'env', subject: short(name), digest: short(process.env[name]) };
}

/** `undefined` for what may give something else each time it is read, such as a pipe. */
export function probePath(kind: PathKind, path: string, folder: string, known?: Probe): Probe | undefined {
  const where = isAbsolute(path)
    ? { subject: relative(folder, path), beside: true as const }
    : { subject: path };
  try {
    if (kind === 'stat') {
      // A link is there even if what it leads to is not.
      const both = [
        lstatSync(path, { bigint: true }),
        statSync(path, { bigint: true, throwIfNoEntry: false }),
      ];
      const fields = both.map((of) => of && [of.ino, of.size, of.mode, of.mtimeNs, of.ctimeNs].join());
      return { kind, ...where, digest: short(fields) };
    }
    const stats = statSync(path, { bigint: true });
    if (kind === 'exists')
      return { kind, ...where, digest: short([stats.isDirectory(), String(stats.mode)]) };
    if (kind === 'list')
      return {
        kind,
        ...where,
        digest: short(
          readdirSync(path, { withFileTypes: true }).map((entry) => [
            entry.name,
            entry.isDirectory(),
            entry.isFile(),
          ]),
        ),
      };
    // Files such as those under /proc have no size, and change without their times showing it.
    if (!stats.isFile() || (stats.size === 0n && /^\/(?:proc|sys)\//.test(path))) return undefined;
    const signature = signatureOf(stats);
    return {
      kind,
      ...where,
      digest: signature && signature === known?.signature ? known.digest : digestOfPath(path),
      signature,
    };
  } catch (error) {
    return { kind, ...where, digest: String(systemCode(error)) };
  }
}

export function pathOf(probe: Probe, folder: string): string {
  return probe.beside ? resolve(folder, probe.subject) : probe.subject;
}

/** What has changed, in words, if the probe's answer has. */
export function changeIn(probe: Probe, folder: string): string | undefined {
  const { kind, subject, digest } = probe;
  if (kind === 'process')
    return Object.hasOwn(FACTS, subject) && probeFact(subject as Fact).digest === digest
      ? undefined
      : `the ${subject} changed`;
  if (kind !== 'env')
    return probePath(kind, pathOf(probe, folder), folder, probe)?.digest === digest
      ? undefined
      : `${subject} changed`;
  const name = Object.keys(process.env).find((candidate) => short(candidate) === subject);
  const now =
    name !== undefined || subject === WHOLE_ENVIRONMENT ? probeEnvironment(name).digest : short(undefined);
  return now === digest
    ? undefined
    : `the environment${name === undefined ? '' : ` variable ${name}`} changed`;
}
