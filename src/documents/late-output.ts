import { AsyncLocalStorage } from 'node:async_hooks';
import { subscribe } from 'node:diagnostics_channel';

interface Watched {
  readonly file: string;
  state: 'running' | 'over' | 'warned';
}

const current = new AsyncLocalStorage<Watched>();
let subscribed = false;

function onPrint(): void {
  const watched = current.getStore();
  if (watched?.state !== 'over') return;
  watched.state = 'warned';
  process.stderr.write(
    `memoise-kit: ${watched.file}: work that nothing awaits printed after the last chunk had ended, so its output is not in the document. Put \`await\` before it.\n`,
  );
}

/** Warns, once, if work that `run` started uses the console after `run` is over. */
export function warningOfLateOutput<Value>(file: string, run: () => Promise<Value>): Promise<Value> {
  if (!subscribed)
    for (const name of ['log', 'info', 'debug', 'warn', 'error']) subscribe(`console.${name}`, onPrint);
  subscribed = true;
  const watched: Watched = { file, state: 'running' };
  return current.run(watched, run).finally(() => (watched.state = 'over'));
}
