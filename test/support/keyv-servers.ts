import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { freePort } from './redis-server.js';

const host = '127.0.0.1';
const POSTGRES = '/usr/lib/postgresql';
const REMEDY = 'Run `bash .ci/install-programs`.';

export interface Server {
  readonly url: string;
  stop(): Promise<void>;
}

/** Neither server runs as root. */
function owner(): { uid?: number; gid?: number } {
  const id = (flag: string) => Number(execFileSync('id', [flag, 'nobody'], { encoding: 'utf8' }));
  return process.getuid?.() === 0 ? { uid: id('-u'), gid: id('-g') } : {};
}

/** The shell ends the server when its input closes, which happens however this process ends. */
async function launch(command: string[], ready: () => Promise<boolean>) {
  const script = `exec 3<&0; "$@" & server=$!; { read -r _ <&3; kill $server; } 2>/dev/null & wait $server`;
  const shell = spawn('sh', ['-c', script, 'server', ...command], { ...owner(), cwd: '/', detached: true });
  let output = '';
  shell.stderr.on('data', (text) => (output += text));
  const exited = once(shell, 'exit');
  while (!(await ready())) {
    if (shell.exitCode !== null) throw new Error(`${command[0]} did not start. ${REMEDY}\n${output}`);
    await sleep(20);
  }
  return async () => {
    shell.stdin.end();
    await exited;
  };
}

export async function startMemcached(): Promise<Server> {
  const port = await freePort();
  const listens = async () => {
    const socket = connect(port, host);
    return once(socket, 'connect')
      .then(
        () => true,
        () => false,
      )
      .finally(() => socket.destroy());
  };
  const stop = await launch(['memcached', '-l', host, '-p', `${port}`, '-U', '0'], listens);
  return { url: `${host}:${port}`, stop };
}

export async function startPostgres(): Promise<Server> {
  const bin = (existsSync(POSTGRES) ? readdirSync(POSTGRES) : [])
    .map((version) => join(POSTGRES, version, 'bin'))
    .findLast((folder) => existsSync(join(folder, 'initdb')));
  if (!bin) throw new Error(`Postgres is not in ${POSTGRES}. ${REMEDY}`);
  const user = owner();
  // The user's own TMPDIR may be closed to `nobody`.
  const dir = mkdtempSync(join(user.uid === undefined ? tmpdir() : '/tmp', 'memoise-kit-postgres-'));
  if (user.uid !== undefined) chownSync(dir, user.uid, user.gid!);
  const init = ['-D', dir, '-U', 'test', '-A', 'trust', '-E', 'UTF8', '--no-locale', '--no-sync'];
  execFileSync(join(bin, 'initdb'), init, { ...user, cwd: '/' });
  const port = `${await freePort()}`;
  const accepts = async () =>
    (await once(spawn(join(bin, 'pg_isready'), ['-q', '-h', host, '-p', port, '-U', 'test']), 'exit'))[0] ===
    0;
  const stop = await launch(
    [join(bin, 'postgres'), '-D', dir, '-h', host, '-p', port, '-k', '', '-F'],
    accepts,
  );
  return {
    url: `postgresql://test@${host}:${port}/postgres`,
    async stop() {
      await stop();
      rmSync(dir, { recursive: true, force: true });
    },
  };
}
