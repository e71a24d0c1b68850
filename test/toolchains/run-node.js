import { execFile } from 'node:child_process';

/** Gives what a Node process prints. If it fails, the error has all of its output. */
export function runNode(args, options = {}) {
  return new Promise((resolve, reject) => {
    const settings = { cwd: import.meta.dirname, timeout: 120_000, ...options };
    execFile(process.execPath, args, settings, (error, stdout, stderr) =>
      error ? reject(new Error(`${error.message}\n${stdout}`)) : resolve({ stdout, stderr }),
    );
  });
}
