// Calls the built package for the tests. Vitest replaces the console, so a document cannot run in its process.
import * as documents from '../../dist/src/documents/index.js';

process.on('message', ({ folder, name, file, options }) => {
  process.chdir(folder);
  documents[name](file, options).then(
    (value) => process.send({ value }),
    ({ code, message, cause }) => process.send({ error: { code, message, cause: cause?.message } }),
  );
});
