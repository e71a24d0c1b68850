import { homedir } from 'node:os';
import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { because, type Reason } from '../reasons.js';

const PATH = 'an absolute path';
const SECRET = 'the value of an environment variable';
type Leak = typeof PATH | typeof SECRET;

export function leaks(how: 'it prints' | 'its value holds', leak: Leak): Reason {
  return because(leak === PATH ? 'absolute path' : 'unpublishable', `${how} ${leak}`);
}

/** An archive is published, so it must hold no absolute path and no value of an environment variable. */
export class Privacy {
  private readonly paths: readonly string[];
  private readonly secrets: ReadonlySet<string>;

  constructor(file: string, dir: string, secrets: ReadonlySet<string>) {
    const folders = [dirname(file), process.cwd(), dir, homedir(), process.execPath].filter(
      (path) => dirname(path) !== path,
    );
    this.paths = [...new Set(folders.flatMap((path) => [path, pathToFileURL(path).pathname]))].sort(
      (a, b) => b.length - a.length,
    );
    this.secrets = secrets;
  }

  /** What the text, plain or encoded, gives away. */
  leakIn(whole: string): Leak | undefined {
    const text = withoutBinary(whole);
    const has = (value: string): boolean => formsOf(value).some((form) => text.includes(form));
    if (this.paths.some(has)) return PATH;
    return [...this.secrets].some(has) ? SECRET : undefined;
  }

  redact(text: string): string {
    return [...this.secrets, ...this.paths]
      .flatMap(formsOf)
      .reduce((result, form) => result.replaceAll(form, '…'), text);
  }
}

/** As it is, as JSON writes it, and as devalue does. */
function formsOf(value: string): string[] {
  const json = JSON.stringify(value).slice(1, -1);
  return [...new Set([value, json, json.replaceAll('<', '\\u003C')])];
}

/** Enough base64 holds any short path by chance. */
function withoutBinary(text: string): string {
  const [first = '', ...rest] = text.split('["ArrayBuffer","');
  return first + rest.map((part) => part.slice(part.indexOf('"'))).join('');
}
