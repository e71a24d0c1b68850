import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus, totalmem } from 'node:os';
import { dirname, join } from 'node:path';

export const resultsFile = join(import.meta.dirname, '.cache', 'results.json');

export const thisMachine = {
  node: process.version,
  system: `${process.platform} ${process.arch}`,
  cpu: cpus()[0]?.model,
  cores: availableParallelism(),
  memoryGiB: Math.round(totalmem() / 1024 ** 3),
};

export const describeMachine = ({ node, cores, cpu }) => `Node ${node}, ${cores} cores of ${cpu}`;

/** The latest figures of every row that has been run, by title. */
export const readResults = () =>
  existsSync(resultsFile) ? JSON.parse(readFileSync(resultsFile, 'utf8')) : {};

/** Rows from earlier runs stay, so each row says when and on what it was measured. */
export function saveResult(title, result) {
  const results = { ...readResults(), [title]: { ...result, measured: new Date(), machine: thisMachine } };
  mkdirSync(dirname(resultsFile), { recursive: true });
  writeFileSync(resultsFile, `${JSON.stringify(results, null, 2)}\n`);
}
