// What package.json asks of the build.
import { readFileSync } from 'node:fs';

export const manifest = JSON.parse(readFileSync('package.json', 'utf8'));

/** The conditions of each subpath that has code. */
export const subpaths = Object.values(manifest.exports).filter((entry) => entry.default);
