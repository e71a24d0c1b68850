import { fork, spawnSync, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll, onTestFinished } from 'vitest';
import type { TangleOptions, WeaveOptions, Woven } from '../../src/documents/index.js';

export const ROOT = join(import.meta.dirname, '../..');
export const COMMAND = join(ROOT, 'dist/src/cli/main.js');

export const SVG = '<svg width="40" height="20"><text y="15" fill="currentColor">−1</text></svg>';
/** One pixel. */
export const PNG =
  'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==';

export const chunk = (header: string, code: string): string => `\`\`\`{${header}}\n${code}\n\`\`\`\n`;
export const nowebChunk = (header: string, code: string): string => `<<${header}>>=\n${code}\n@\n`;
export const article = (body: string): string =>
  `\\documentclass{article}\n\\begin{document}\n${body}\n\\end{document}\n`;

let weaver: ChildProcess | undefined;
afterAll(() => {
  weaver?.kill();
});

/** A folder to write documents in, which lasts for one test and can import the project's packages. */
export class Desk {
  readonly folder = realpathSync(mkdtempSync(join(tmpdir(), 'memoise-documents-')));

  constructor(files: Record<string, string | Buffer> = {}) {
    symlinkSync(join(ROOT, 'node_modules'), this.path('node_modules'), 'junction');
    for (const [name, contents] of Object.entries(files)) this.write(name, contents);
    onTestFinished(() => rmSync(this.folder, { recursive: true, force: true }));
  }

  path(name: string): string {
    return join(this.folder, name);
  }

  write(name: string, contents: string | Buffer): void {
    mkdirSync(dirname(this.path(name)), { recursive: true });
    writeFileSync(this.path(name), contents);
  }

  edit(name: string, from: string, to: string): void {
    this.write(name, this.read(name).replace(from, to));
  }

  read(name: string, encoding: BufferEncoding = 'utf8'): string {
    return readFileSync(this.path(name), encoding);
  }

  has(name: string): boolean {
    return existsSync(this.path(name));
  }

  weave(file: string, options?: WeaveOptions): Promise<Woven> {
    return this.call('weave', file, options);
  }

  tangle(file: string, options?: TangleOptions): Promise<{ output: string }> {
    return this.call('tangle', file, options);
  }

  node(...args: string[]) {
    return spawnSync(process.execPath, args, { cwd: this.folder, encoding: 'utf8' });
  }

  command(...args: string[]) {
    return this.node(COMMAND, ...args);
  }

  private async call<Value>(name: string, file: string, options: object | undefined): Promise<Value> {
    weaver ??= fork(join(import.meta.dirname, 'weaver.js'), { execArgv: [] });
    weaver.send({ folder: this.folder, name, file, options });
    const [{ value, error }] = (await once(weaver, 'message')) as [{ value: Value; error?: object }];
    if (error) throw Object.assign(new Error(), error);
    return value;
  }
}

/** What a text is woven into: Markdown or HTML from Markdown, and LaTeX from Noweb. */
export async function woven(text: string | Buffer, into: 'md' | 'html' | 'tex' = 'md'): Promise<string> {
  const file = into === 'tex' ? 'in.nw' : 'in.md';
  const desk = new Desk({ [file]: text });
  await desk.weave(file, { output: `out.${into}` });
  return desk.read(`out.${into}`);
}
