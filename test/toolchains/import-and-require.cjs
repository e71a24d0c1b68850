// Says whether `import` and `require` give one copy of the package, and whether they share a registry.
const required = require('memoise-kit');

import('memoise-kit').then(({ forgetAll, memoise }) => {
  let runs = 0;
  const count = required.memoise(() => ++runs);
  count();
  forgetAll();
  const copies = memoise === required.memoise ? 'one copy' : 'two copies';
  console.log(`${copies}, ${count() === 2 ? 'one registry' : 'two registries'}`);
});
