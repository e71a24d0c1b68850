import assert from 'node:assert/strict';
import { test } from 'node:test';
import { agreesWithNode, memoiseKit } from './script.js';

test("packages' instances are loaded whole, and can be shown and checked", async (t) => {
  const { folder } = await agreesWithNode(t, {
    's.mjs': `import { table } from 'arquero';
import Big from 'big.js';
import dayjs from 'dayjs';
import Decimal from 'decimal.js';
import { DateTime, IANAZone, SystemZone } from 'luxon';
import { inverse, Matrix } from 'ml-matrix';
import { PolynomialRegression } from 'ml-regression';
const counts = table({ g: ['a', 'a', 'b'] }).groupby('g').count(); // loads
const matrix = inverse(new Matrix([[2, 1], [1, 3]])); // loads
const model = new PolynomialRegression([1, 2, 3], [1, 4, 9], 2); // loads
const rows = [{ price: new Decimal(1.5), tax: new Big(2), day: dayjs('2020-01-01') }]; // loads
const times = [DateTime.fromISO('2020-01-01'), DateTime.fromISO('2020-01-01', { zone: 'Europe/Paris' })]; // loads
console.log(counts.objects(), matrix.mmul(matrix).to2DArray(), model.predict(«4»«5»));
console.log(String(rows[0].price.plus(1)), String(rows[0].tax.plus(1)), rows[0].day.format(), times[1].toISO());
console.log(times[0].zone === SystemZone.instance, times[1].zone === IANAZone.create('Europe/Paris'));`,
  });
  assert.match((await memoiseKit(folder, ['show', 's.mjs', 'matrix'])).stdout, /^Matrix \{/);
  assert.equal((await memoiseKit(folder, ['check', 's.mjs'])).status, 0);
});
