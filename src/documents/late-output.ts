import { AsyncLocalStorage } from 'node:async_hooks';

interface Watched {
  readonly file: string;
  state: 'running' | 'over' | 'warned';
}

const current = new AsyncLocalStorage<Watched>();
let listening = false;

function onPrint(): void {
  const watched = current.getStore();
  if (watched?.state !== 'over') return;
  watched.state = 'warned';
  process.stderr.write(
    `memoise-kit: ${watched.file}: work that nothing awaits printed after the last chunk had ended, so its output is not in the document. Put \`await\` before it.\n`,
  );
}

/** Warns, once, if work that `run` started writes to stdout after `run` is over. */
export function warningOfLateOutput<Value>(file: string, run: () => Promise<Value>): Promise<Value> {
  // Such work may print at any later time, so the stream is never given back.
  if (!listening) {
    const write = process.stdout.write.bind(process.stdout) as (...args: unknown[]) => boolean;
    process.stdout.write = (...args: unknown[]): boolean => {
      onPrint();
      return write(...args);
    };
  }
  listening = true;
  const watched: Watched = { file, state: 'running' };
  return current.run(watched, run).finally(() => (watched.state = 'over'));
}
