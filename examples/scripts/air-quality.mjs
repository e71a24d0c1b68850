// The readings are in a module, so a clone takes them along and `check` can repeat every step.
import { airQualityCsv } from '../data/airquality.mjs';
import { parseCsv } from './csv.mjs';
import { regress } from './regression.mjs';

const days = parseCsv(airQualityCsv);
const fit = regress(days, 'Ozone', ['Wind', 'Temp', 'Solar.R']);
console.log(fit);
