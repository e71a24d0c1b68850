import { basename } from 'node:path';
import { sha256 } from '../dependencies/digests/sha256.js';
import { chunksOf, type Document } from './document.js';
import type { Outcomes } from './evaluate.js';
import type { Placements } from './place-figures.js';

const FORMAT = 1;

/** The text of the file that says which objects and figures each chunk made. */
export function mapOf(document: Document, outcomeOf: Outcomes, figures: Placements): string {
  const chunks = chunksOf(document).map((chunk) => {
    const { steps } = outcomeOf(chunk);
    const identity = chunk.options.eval
      ? steps.map(({ statement, result }) => [statement.digest, result?.key])
      : chunk.code.map(([line]) => line);
    return {
      name: chunk.name ?? null,
      line: chunk.line,
      digest: sha256(JSON.stringify(identity)),
      objects: steps.flatMap(
        ({ result }) =>
          result?.cell?.variables.map(({ name }) => ({ name, object: result.cell?.object })) ?? [],
      ),
      figures: figures.get(chunk)?.map(({ file }) => file) ?? [],
    };
  });
  return `${JSON.stringify({ format: FORMAT, document: basename(document.file), chunks }, undefined, 2)}\n`;
}
