import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { after } from 'node:test';
import { build } from 'esbuild';
import { binary } from './project.js';

/** Serves a project's `worker.js` on loopback, and gives its URL. All that it fetches goes to `originPort`. */
export async function startWorkerd(folder, originPort) {
  await build({
    entryPoints: [join(folder, 'worker.js')],
    outfile: join(folder, 'bundle.js'),
    bundle: true,
    format: 'esm',
    conditions: ['workerd', 'worker', 'browser'],
  });
  const config = `
    using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (
      services = [
        (name = "main", worker = (
          modules = [(name = "bundle.js", esModule = embed "bundle.js")],
          compatibilityDate = "2025-05-05",
          globalOutbound = "origin",
        )),
        (name = "origin", external = (address = "127.0.0.1:${originPort}", http = ())),
      ],
      sockets = [(name = "http", address = "127.0.0.1:0", http = (), service = "main")],
    );`;
  writeFileSync(join(folder, 'config.capnp'), config);

  const child = spawn(binary('workerd'), ['serve', 'config.capnp', '--control-fd=3'], {
    cwd: folder,
    stdio: ['ignore', 'inherit', 'inherit', 'pipe'],
  });
  after(() => child.kill('SIGKILL'));
  const failed = once(child, 'exit').then(() => Promise.reject(new Error('workerd did not start.')));
  const [listening] = await Promise.race([once(child.stdio[3], 'data'), failed]);
  return `http://127.0.0.1:${JSON.parse(listening).port}`;
}
