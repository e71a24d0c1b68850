test('forgetAll reaches a function made before jest.resetModules()', () => {
  const { memoise } = require('memoise-kit');
  let runs = 0;
  const count = memoise(() => ++runs);
  expect([count(), count()]).toEqual([1, 1]);
  jest.resetModules();
  require('memoise-kit').forgetAll();
  expect(count()).toBe(2);
});
