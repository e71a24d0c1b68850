import { basename, resolve } from 'node:path';
import { MemoiseError } from '../../adapters/contract/errors.js';
import { checkOptions, checkType } from '../../adapters/contract/options.js';
import { readBytes, writeWhole } from '../scripts/archive/whole-files.js';
import { isTypeScript } from '../scripts/compile/strip-types.js';
import { DEFAULT_DIRECTORY, type DirectoryOption } from '../scripts/options.js';
import { outlineOf } from './assemble.js';
import { chunksOf, textOf, type Chunk, type CodeLine } from './document.js';
import { readDocument, refuseToOverwrite, withExtension } from './read-document.js';

export interface TangleOptions extends DirectoryOption {
  /** The script to write. Types are stripped unless it ends in `.ts`. Default: `.mjs` beside the document. */
  output?: string | undefined;
}

export interface Tangled {
  /** The path of the script that was written. */
  output: string;
}

const SIGNATURE = '// Tangled by memoise-kit from';
const LEADING_COMMENTS = /^(?:\s|\/\/.*|\/\*[^]*?\*\/)*/;

const oneLine = (text: string): string => text.replace(/[\n\u2028\u2029]/g, ' ');

function linesOf({ name, line, options, code }: Chunk): CodeLine[] {
  const heading: CodeLine[] = [
    ['', line],
    [`// ${oneLine(name ?? 'Chunk')} (line ${line})`, line],
  ];
  if (!options.eval)
    return [...heading, ...code.map(([text, number]): CodeLine => [`// ${oneLine(text)}`, number])];
  // A chunk that starts like this would continue the statement before it.
  const continues = /^[([`+/<-]/.test(textOf(code).replace(LEADING_COMMENTS, ''));
  return [...heading, ...(continues ? [[';', line] as const] : []), ...code];
}

/** Writes a document's chunks as one script, and gives its path. It runs none of them. */
export function tangle(file: string, options: TangleOptions = {}): Promise<Tangled> {
  return new Promise((done) => {
    checkOptions('tangle', options, ['output', 'dir']);
    checkType(options, 'string', 'output', 'dir');
    const document = readDocument('tangle', file);
    const output = options.output ?? withExtension(file, '.mjs');
    refuseToOverwrite(document, output);
    if (options.output === undefined && readBytes(resolve(output))?.includes(SIGNATURE) === false) {
      throw new MemoiseError(
        'INVALID_ARGUMENT',
        `${output} exists, and was not written by tangle. Name the output with -o.`,
      );
    }
    const code = [
      [`${SIGNATURE} ${oneLine(basename(file))}.`, 1] as const,
      ...chunksOf(document).flatMap(linesOf),
    ];
    const text = isTypeScript(output)
      ? textOf(code)
      : outlineOf(document, code, options.dir ?? DEFAULT_DIRECTORY).outline.code;
    writeWhole(resolve(output), `${text}\n`);
    done({ output: resolve(output) });
  });
}
