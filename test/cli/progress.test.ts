import { expect, it } from 'vitest';
import { Workspace } from '../scripts/workspace.js';

const ERASE = '\r\x1b[K';

/** What a run writes to a standard error that says it is a terminal, 30 columns wide. */
async function onTerminal(source: string, TERM = 'xterm'): Promise<string> {
  const workspace = new Workspace({
    'a.mjs': source,
    'terminal.cjs': 'Object.assign(process.stderr, { isTTY: true, columns: 30 });',
  });
  workspace.env = { TERM, NODE_OPTIONS: '--require ./terminal.cjs' };
  return (await workspace.command('run a.mjs')).stderr;
}

it('shows the running statement on one line, and erases it before output and at the end', async () => {
  const stderr = await onTerminal(
    'const long = "abcdefghijklmnopqrstuvwxyz";\nprocess.stderr.write("done\\n");',
  );
  expect(stderr.split(ERASE).filter(Boolean)).toEqual([
    '\x1b[2m[1/2] const long = "abcdefgh…\x1b[0m',
    '\x1b[2m[2/2] process.stderr.write("…\x1b[0m',
    'done\n',
  ]);
});

it('does not erase a line that the script has left unfinished', async () => {
  expect(await onTerminal('process.stderr.write("wait");\nconst a = 1;')).toMatch(/wait$/);
});

it('shows nothing on a dumb terminal', async () => {
  expect(await onTerminal('const a = 1;', 'dumb')).toBe('');
});
