import { spawnSync } from 'node:child_process';

/** @param {string} program */
export function isOnPath(program) {
  return spawnSync(program, ['--version']).status === 0;
}
