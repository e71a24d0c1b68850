import { existsSync, readFileSync } from 'node:fs';
import module from 'node:module';
import { join } from 'node:path';
import { MemoiseError, messageOf } from '../../../adapters/contract/errors.js';
import { loadPeer } from '../../../adapters/node/peer.js';
import { sha256 } from '../../dependencies/digests/sha256.js';
import { writeWhole } from '../archive/whole-files.js';
import { withoutExperimentalWarnings } from '../../../adapters/node/warnings.js';

type BlankSpace = (source: string, onError: (node: { pos: number; end: number }) => void) => string;

export const isTypeScript = (file: string): boolean => /\.[cm]?ts$/.test(file);

export const nodeStripsTypes = (): boolean =>
  Boolean((process.features as { typescript?: unknown }).typescript);

/** TypeScript as JavaScript, with every position unchanged. Loading the stripper is slow, so its output is kept. */
export function stripTypes(source: string, file: string, dir: string): string {
  const kept = join(dir, 'stripped', `${sha256(source)}.js`);
  if (existsSync(kept)) return readFileSync(kept, 'utf8');
  const code = strip(source, file);
  writeWhole(kept, code);
  return code;
}

function strip(source: string, file: string): string {
  const { stripTypeScriptTypes } = module as { stripTypeScriptTypes?: (source: string) => string };
  const refuse = (line: number | string | undefined, problem: string): MemoiseError => {
    const remedy = 'Types are stripped, not compiled: replace enums, namespaces and parameter properties.';
    return new MemoiseError('INVALID_SOURCE', `${file}:${line ?? 1}: ${problem}. ${remedy}`);
  };
  if (stripTypeScriptTypes) {
    try {
      return withoutExperimentalWarnings(() => stripTypeScriptTypes(source));
    } catch (error) {
      const line = /^.*:(\d+)\n/.exec((error as Error).stack ?? '')?.[1];
      if (/not supported/.test(messageOf(error))) throw refuse(line, messageOf(error));
      throw new MemoiseError('INVALID_SOURCE', `${file}:${line ?? 1}: SyntaxError: ${messageOf(error)}`);
    }
  }
  return loadPeer<{ default: BlankSpace }>('ts-blank-space', 'TypeScript on this version of Node').default(
    source,
    ({ pos, end }) => {
      const start = pos + source.slice(pos, end).search(/\S/);
      throw refuse(source.slice(0, start).split('\n').length, 'this TypeScript has an effect at run time');
    },
  );
}
