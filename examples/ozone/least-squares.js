/** The coefficients that best predict each observation's `y` from its `x`, by the normal equations. */
export function leastSquares(observations) {
  const size = observations[0].x.length;
  const equations = Array.from({ length: size }, () => new Array(size + 1).fill(0));
  for (const { x, y } of observations) {
    for (let row = 0; row < size; row++) {
      for (let column = 0; column < size; column++) equations[row][column] += x[row] * x[column];
      equations[row][size] += x[row] * y;
    }
  }

  // The matrix is positive definite, so elimination needs no exchange of rows.
  for (let pivot = 0; pivot < size; pivot++) {
    for (let row = 0; row < size; row++) {
      if (row === pivot) continue;
      const factor = equations[row][pivot] / equations[pivot][pivot];
      for (let column = pivot; column <= size; column++) {
        equations[row][column] -= factor * equations[pivot][column];
      }
    }
  }
  return equations.map((equation, row) => equation[size] / equation[row]);
}
