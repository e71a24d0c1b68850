import { createRequire } from 'node:module';
import * as imported from 'memoise-kit';

const required = createRequire(import.meta.url)('memoise-kit');
let runs = 0;
const next = required.memoise(() => ++runs);
const answers = [next(), next()];
imported.forgetAll();
console.log(JSON.stringify({ known: imported.isMemoised(next), answers: [...answers, next()] }));
