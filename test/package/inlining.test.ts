import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';

test('the wrapper of a function in memory is small enough for V8 to inline', () => {
  const node = (...args: string[]) =>
    execFileSync(process.execPath, args, { encoding: 'utf8', maxBuffer: 2 ** 28 });
  const limit = /default: --max-inlined-bytecode-size=(\d+)/.exec(node('--v8-options'))?.[1];
  const program = "import { memoise } from 'memoise-kit'; memoise((n) => n)(1);";
  const listing = node(
    '--print-bytecode',
    '--print-bytecode-filter=',
    '--input-type=module',
    '--eval',
    program,
  );
  const wrapper = listing
    .split('Bytecode length: ')
    .filter((code) => /CreateRestParameter[^]*beginPlain/.test(code));

  expect(wrapper).toHaveLength(1);
  expect(parseInt(wrapper[0]!)).toBeLessThanOrEqual(Number(limit));
});
