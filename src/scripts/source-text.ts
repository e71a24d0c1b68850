import { readFileSync } from 'node:fs';
import { MemoiseError, systemCode } from '../../adapters/contract/errors.js';

const MARKS = [
  ['utf-16le', 0xff, 0xfe],
  ['utf-16be', 0xfe, 0xff],
] as const;

/** A script's or a document's text, without its byte-order mark, and with plain newlines. */
export function readSource(file: string): string {
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch (cause) {
    const problem =
      { ENOENT: 'does not exist', EISDIR: 'is a directory' }[String(systemCode(cause))] ?? 'cannot be read';
    throw new MemoiseError(
      'INVALID_ARGUMENT',
      `${file} ${problem}. Give the path of a file that you can read.`,
      { cause },
    );
  }
  const encoding =
    MARKS.find(([, first, second]) => bytes[0] === first && bytes[1] === second)?.[0] ?? 'utf-8';
  const refuse = (problem: string): MemoiseError =>
    new MemoiseError('INVALID_SOURCE', `${file}: ${problem}. Save it as UTF-8.`);
  let text: string;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    const line = new TextDecoder(encoding).decode(bytes).split('\ufffd')[0]?.split('\n').length;
    throw refuse(
      `line ${line} is not ${encoding.toUpperCase()}, and there is no telling which encoding it is in`,
    );
  }
  if (text.slice(0, 100).includes('\0'))
    throw refuse(
      'it looks like UTF-16 or UTF-32 without a byte-order mark, so there is no telling its encoding',
    );
  return text.replace(/\r\n?/g, '\n');
}
