// A clone has no data files, so `check` fails to read this one, takes the cached rows and checks the rest.
import { readFileSync } from 'node:fs';
import { parseCsv } from './csv.mjs';
import { regress } from './regression.mjs';

const eruptions = parseCsv(readFileSync(new URL('../data/faithful.csv', import.meta.url), 'utf8'));
const fit = regress(eruptions, 'eruptions', ['waiting']);
console.log(fit);
