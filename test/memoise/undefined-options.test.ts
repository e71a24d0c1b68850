import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { inAnotherProcess } from '../support/another-process.js';
import { emptyRedis } from '../support/backends.js';
import { compileFixtures } from '../support/compile-fixtures.js';

test('every option may be undefined, under exactOptionalPropertyTypes and at run time', async () => {
  const { folder, remove } = await compileFixtures(
    ['undefined-options.ts'],
    ['--exactOptionalPropertyTypes'],
  );
  onTestFinished(remove);
  const { url } = await emptyRedis();
  const hits = await inAnotherProcess(`
    import { hits } from '${pathToFileURL(join(folder, 'undefined-options.js')).href}';
    process.chdir(${JSON.stringify(folder)});
    report(await hits('${url}'));
  `);
  const ways = 'memoise memoised cached dependencies memory disk keyv sqlite redis'.split(' ');
  expect(hits).toEqual(Object.fromEntries(ways.map((way) => [way, true])));
});
