import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';

test('the GraphQL example gives the same answers with one query a level, and none for what is cached', () => {
  const printed = execFileSync(process.execPath, ['examples/graphql/main.js'], { encoding: 'utf8' });
  const rows = [...printed.matchAll(/ +(.*)\. Queries: (\d+)/g)];
  expect(rows.map(([, , queries]) => Number(queries))).toEqual([41, 201, 201, 3, 3, 1]);
  const answers = rows.map(([, answer]) => answer);
  expect(answers.slice(3)).toEqual(answers.slice(0, 3));
});
