import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';
import { main, Workspace } from '../scripts/workspace.js';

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
    '\x1b[2m[1/2] line 1: const long = "…\x1b[0m',
    '\x1b[2m[2/2] line 2: process.stderr…\x1b[0m',
    'done\n',
  ]);
});

it('does not erase a line that the script has left unfinished', async () => {
  expect(await onTerminal('process.stderr.write("wait");\nconst a = 1;')).toMatch(/wait$/);
});

it('shows nothing on a dumb terminal', async () => {
  expect(await onTerminal('const a = 1;', 'dumb')).toBe('');
});

const PTY = 'import pty, sys; pty.spawn(sys.argv[1:])';

/** All that a run writes to a real terminal, and what is left on the screen. */
async function onPty(source: string): Promise<{ written: string; screen: string[] }> {
  const { folder } = new Workspace({ 'a.mjs': source });
  const options = { cwd: folder, env: { ...process.env, TERM: 'xterm' } };
  const run = promisify(execFile)('python3', ['-c', PTY, process.execPath, main, 'run', 'a.mjs'], options);
  const { stdout: written } = await run;
  return { written, screen: written.split('\r\n').map((line) => line.split(ERASE).at(-1) as string) };
}

const block = (ms: number) => `Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ${ms})`;

it('shows the line and the time of a statement that blocks the thread, and leaves only its output', async () => {
  const { written, screen } = await onPty(
    `\nconst a = (console.log('one'), ${block(2500)});\nconsole.log(a);`,
  );
  expect(written).toMatch(/\[1\/2\] line 2, [12] s: const a/);
  expect(screen).toEqual(['one', 'timed-out', '']);
});

it.each([
  ['the script', "process.stdout.write('half')"],
  ['a descriptor', "writeSync(1, 'half')"],
  ['a child process', "execSync('printf half', { stdio: 'inherit' })"],
])('keeps the time off a line that %s has left unfinished', async (_, write) => {
  const { screen } = await onPty(`import { writeSync } from 'node:fs';
    import { execSync } from 'node:child_process';
    const a = (${write}, ${block(1500)}); // memoise: always
    console.log(' and half');`);
  expect(screen).toEqual(['half and half', '']);
});
