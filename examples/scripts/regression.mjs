import { leastSquares } from '../ozone/least-squares.js';

const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);

/** A linear model of `response` on `terms`, over the rows that lack none of them. */
export function regress(rows, response, terms) {
  const observations = rows
    .map((row) => ({ x: [1, ...terms.map((term) => row[term])], y: row[response] }))
    .filter(({ x, y }) => ![...x, y].some(Number.isNaN));
  const estimates = leastSquares(observations);
  const mean = sum(observations.map(({ y }) => y)) / observations.length;
  const predict = (x) => sum(x.map((value, index) => value * estimates[index]));
  const unexplained = sum(observations.map(({ x, y }) => (y - predict(x)) ** 2));
  return {
    coefficients: Object.fromEntries(['Intercept', ...terms].map((term, index) => [term, estimates[index]])),
    rSquared: 1 - unexplained / sum(observations.map(({ y }) => (y - mean) ** 2)),
    rows: observations.length,
  };
}
