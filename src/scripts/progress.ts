import childProcess from 'node:child_process';
import fs from 'node:fs';
import type { Worker } from 'node:worker_threads';
import { builtFile } from './built-file.js';
import { ProgressLine } from './progress-line.js';
import { Patches } from './watch/patches.js';

/** One line on a terminal that says what is running. A busy statement lets no timer fire, so a thread keeps its time. */
export class Progress {
  private readonly line = new ProgressLine();
  private readonly patches = new Patches();
  private readonly clock: Worker;
  private atLineStart = true;
  private running = false;
  /** Something that cannot be followed may write to the terminal, or prompt on it. */
  private shared = false;

  constructor() {
    const { Worker } = process.getBuiltinModule('node:worker_threads');
    const options = { workerData: this.line.memory, execArgv: [], env: {}, stdout: true, stderr: true };
    // Without the thread, the line just lacks its time.
    this.clock = new Worker(builtFile('progress-clock.js'), options).on('error', () => undefined);
    this.clock.unref();
    const yieldTo = (holder: object, names: string, applies: (args: unknown[]) => boolean): void => {
      for (const name of names.split(' ')) {
        this.patches.wrap(holder, name, (args, call) => {
          if (applies(args)) {
            this.end();
            this.shared = true;
          }
          return call();
        });
      }
    };
    const inherits = (args: unknown[]): boolean =>
      args.some((it) =>
        [(it as { stdio?: unknown } | undefined)?.stdio ?? []]
          .flat()
          .some((to) => to !== 'pipe' && to !== 'ignore'),
      );
    yieldTo(childProcess, 'execFileSync execSync spawn spawnSync', inherits);
    yieldTo(childProcess, 'fork', () => true);
    yieldTo(fs, 'appendFileSync readFileSync readSync write writeFileSync writeSync', ([to]) =>
      typeof to === 'number' ? to <= 2 : typeof to === 'string' && /^\/dev\/(?:std|tty)/.test(to),
    );
  }

  show(index: number, total: number, line: number, code: string): void {
    if (this.shared) return;
    this.running = true;
    const width = process.stderr.columns || 80;
    this.line.begin(`[${index + 1}/${total}] line ${line}`, code, width, this.atLineStart);
  }

  /** Makes way for what the script prints. */
  clear(text: string): void {
    if (text !== '') this.atLineStart = text.endsWith('\n');
    this.line.erase(this.atLineStart && this.running);
  }

  /** The statement is over. */
  end(): void {
    this.running = false;
    this.line.erase(false);
  }

  stop(): void {
    this.end();
    this.patches.restore();
    process.getBuiltinModule('node:module').syncBuiltinESMExports();
    void this.clock.terminate();
  }
}
