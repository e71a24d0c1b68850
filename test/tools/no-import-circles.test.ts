import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Linter } from 'eslint';
import typescript from 'typescript-eslint';
import { expect, it } from 'vitest';
import { noImportCircles } from '../../tools/no-import-circles.js';
import { temporaryFolder } from '../support/backends.js';

/** What the rule says of a.ts, which imports b.ts, which imports a c.ts with this text. */
function complaints(text: string): string[] {
  const cwd = temporaryFolder();
  writeFileSync(join(cwd, 'b.ts'), "import './c.js';");
  writeFileSync(join(cwd, 'c.ts'), text);
  const config: Linter.Config = {
    files: ['*.ts'],
    languageOptions: { parser: typescript.parser },
    plugins: { layout: { rules: { circles: noImportCircles } } },
    rules: { 'layout/circles': 'error' },
  };
  const messages = new Linter({ cwd }).verify("\nimport './b.js';", config, join(cwd, 'a.ts'));
  return messages.map(({ line, message }) => `${line}: ${message}`);
}

it.each([
  "import { a } from './a.js';",
  "import type { A } from './a.js';",
  "export type { A } from './a.js';",
  "export * from './a.js';",
  "export * as a from './a.js';",
  "type A = import('./a.js').A;",
  "const load = () => import('./a.js');",
])('names the circle that is closed by %s', (text) => {
  expect(complaints(text)).toEqual(['2: This import closes a circle: a.ts > b.ts > c.ts > a.ts.']);
});

it.each(["// import './a.js';", "import 'a.js';", "import './absent.js';", "import './b.js';"])(
  'finds no way back in %s',
  (text) => expect(complaints(text)).toEqual([]),
);
