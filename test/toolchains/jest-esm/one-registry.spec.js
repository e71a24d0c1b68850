import { createRequire } from 'node:module';
import { forget, forgetAll, isMemoised } from 'memoise-kit';

const { memoise } = createRequire(import.meta.url)('memoise-kit');

test('commands from import reach a function made through require', () => {
  let runs = 0;
  const count = memoise(() => ++runs);
  expect(isMemoised(count)).toBe(true);
  expect([count(), count()]).toEqual([1, 1]);
  forgetAll();
  expect(count()).toBe(2);
  forget(count);
  expect(count()).toBe(3);
});
