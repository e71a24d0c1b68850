import { join } from 'node:path';
import { runNode } from './run-node.js';

const jest = join(import.meta.dirname, 'node_modules/jest/bin/jest.js');

/** How many tests pass in a folder. Throws if any fails. */
export async function passesInJest(cwd, flags = [], env = {}) {
  const { stdout } = await runNode([jest, '--json', ...flags], { cwd, env: { ...process.env, ...env } });
  return JSON.parse(stdout).numPassedTests;
}
