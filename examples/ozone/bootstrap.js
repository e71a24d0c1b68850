import { setImmediate as nextTurn } from 'node:timers/promises';
import { leastSquares } from './least-squares.js';

/**
 * Regresses `response` on `predictors` over the complete rows, then refits on random resamples of them to give
 * each coefficient a 95% interval. The resampling is seeded, so equal arguments give equal results.
 */
export async function bootstrapRegression(rows, { response, predictors, resamples }) {
  const observations = rows
    .map((row) => ({ x: [1, ...predictors.map((name) => row[name])], y: row[response] }))
    .filter(({ x, y }) => [...x, y].every(Number.isFinite));

  const random = seededRandom(1973);
  const pick = () => observations[Math.floor(random() * observations.length)];
  const refits = [];
  for (let i = 0; i < resamples; i++) {
    refits.push(leastSquares(observations.map(pick)));
    if (i % 1000 === 0) await nextTurn();
  }

  const terms = ['Intercept', ...predictors];
  const coefficients = leastSquares(observations).map((estimate, i) => {
    const sorted = Float64Array.from(refits, (refit) => refit[i]).sort();
    const quantile = (share) => sorted[Math.round(share * (resamples - 1))];
    return [terms[i], { estimate, low: quantile(0.025), high: quantile(0.975) }];
  });
  return { completeRows: observations.length, coefficients: new Map(coefficients) };
}

/** Park and Miller's generator: numbers between 0 and 1. */
function seededRandom(seed) {
  const modulus = 2 ** 31 - 1;
  let state = seed;
  return () => (state = (state * 48271) % modulus) / modulus;
}
