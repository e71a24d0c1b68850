// Prints 2 if `import` and `require` give one copy of the package, and 1 if they give two.
const { memoise } = require('memoise-kit');

import('memoise-kit').then(({ forgetAll }) => {
  let runs = 0;
  const count = memoise(() => ++runs);
  count();
  forgetAll();
  console.log(String(count()));
});
