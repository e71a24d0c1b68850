import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Privacy } from '../../src/scripts/engine/privacy.js';
import { temporaryFolder } from '../support/backends.js';

const dist = join(import.meta.dirname, '../../dist/src');

function folderWith(files: Record<string, string>) {
  const cwd = temporaryFolder();
  for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, name), text);
  return (...args: string[]) => {
    const { stdout, status } = spawnSync(process.execPath, args, { cwd, encoding: 'utf8' });
    return { stdout, status };
  };
}

test('a helper that uses import.meta stays cached over runs in one process', () => {
  const node = folderWith({
    'm.mjs': 'export const size = () => new URL("d.txt", import.meta.url).pathname.length;',
    's.mjs': 'import { size } from "./m.mjs";\nconst n = size();',
    'twice.mjs': `import { runScript } from ${JSON.stringify(join(dist, 'scripts/index.js'))};
      for (const _ of [1, 2]) console.log((await runScript('s.mjs')).statements[1].status);`,
  });
  expect(node('twice.mjs').stdout).toBe('ran\nloaded\n');
});

test('a script’s own uncaughtException listener hears its error, and late callbacks its arguments', () => {
  const node = folderWith({
    's.mjs': `process.on('uncaughtException', (error) => console.log('heard', error.message));
      setTimeout(() => console.log(process.argv.slice(2)), 20);
      throw new Error('this');`,
  });
  const plain = node('s.mjs', 'a');
  expect(plain.stdout).toContain('heard this');
  expect(node(join(dist, 'cli/main.js'), 'run', 's.mjs', '--', 'a')).toEqual(plain);
});

test('a short path that turns up in encoded bytes by chance is no leak', () => {
  const privacy = new Privacy('/data/s.mjs', '/data/cache', new Set());
  expect(privacy.leakIn('d[["ArrayBuffer","AAA/dataAAAA"],"text"]')).toBeUndefined();
  expect(privacy.leakIn('d[["ArrayBuffer","AAAA"],"/data/x"]')).toBe('an absolute path');
});
