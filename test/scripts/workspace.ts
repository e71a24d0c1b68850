import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readdirSync, readFile, readFileSync, statSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { Archive } from '../../src/scripts/archive/archive.js';
import { runScript } from '../../src/scripts/index.js';
import { temporaryFolder } from '../support/backends.js';

export const main = join(import.meta.dirname, '../../dist/src/cli/main.js');

export interface Outcome {
  status: unknown;
  stdout: string;
  stderr: string;
}

/** A folder of an author's or a reader's, in which the command is run. */
export class Workspace {
  readonly folder: string;
  readonly dir: string;
  env: Record<string, string> = {};

  constructor(files: Record<string, string> = {}, folder = temporaryFolder()) {
    this.folder = folder;
    this.dir = join(folder, '.memoise-cache');
    for (const [path, text] of Object.entries(files)) this.write(path, text);
  }

  write(path: string, text: string): void {
    mkdirSync(dirname(join(this.folder, path)), { recursive: true });
    writeFileSync(join(this.folder, path), text);
  }

  /** Runs a script in this process, which is quicker than the command. */
  async run(script = 'a.mjs'): Promise<this> {
    await runScript(join(this.folder, script), { dir: this.dir, quiet: true });
    return this;
  }

  /** The words of `line` are the arguments. */
  command(line: string, input = ''): Promise<Outcome> {
    const options = { cwd: this.folder, env: { ...process.env, ...this.env }, timeout: 20_000 };
    return new Promise((resolve) => {
      execFile(process.execPath, [main, ...line.split(' ')], options, (error, stdout, stderr) =>
        resolve({ status: error ? error.code : 0, stdout, stderr }),
      ).stdin?.end(input);
    });
  }

  /** Where in the cache directory a variable's last value is. */
  objectOf(name: string, script = 'a.mjs'): string {
    const cells = new Archive(this.dir).find(script).statements.map(({ result }) => result?.cell);
    return `objects/${cells.findLast((cell) => cell?.variables.some((each) => each.name === name))?.object}`;
  }

  /** Rewrites the metadata of a.mjs. */
  alter(change: (metadata: any) => unknown): void {
    const file = join(new Archive(this.dir).folderOf('a.mjs'), 'analysis.json');
    const metadata = JSON.parse(readFileSync(file, 'utf8'));
    change(metadata);
    writeFileSync(file, JSON.stringify(metadata));
  }

  /** Serves the cache directory as plain files, below the root, until the test ends. */
  async publish(): Promise<{ url: string; requests: string[] }> {
    const requests: string[] = [];
    const server = createServer((request, response) => {
      const path = decodeURIComponent(request.url ?? '').replace('/paper/', '');
      requests.push(path);
      readFile(join(this.dir, path), (error, bytes) => response.writeHead(error ? 404 : 200).end(bytes));
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void server.close().closeAllConnections());
    return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/paper/`, requests };
  }
}

/** A workspace whose a.mjs has these lines, and has been run. */
export const analysed = (...lines: string[]): Promise<Workspace> =>
  new Workspace({ 'a.mjs': lines.join('\n') }).run();

export const filesUnder = (folder: string): string[] =>
  readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((path) =>
    statSync(join(folder, path)).isFile(),
  );
