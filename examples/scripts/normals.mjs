// A warm run reads the small `s` and never the large `x`. Nothing seeds the draws, so `check` fails on both.

function normal() {
  return Math.sqrt(-2 * Math.log(1 - Math.random())) * Math.cos(2 * Math.PI * Math.random());
}

function summarise(numbers) {
  const sorted = numbers.toSorted();
  const quantile = (share) => sorted[Math.round(share * (sorted.length - 1))];
  const mean = numbers.reduce((sum, number) => sum + number, 0) / numbers.length;
  return {
    min: quantile(0),
    lowerQuartile: quantile(0.25),
    median: quantile(0.5),
    mean,
    upperQuartile: quantile(0.75),
    max: quantile(1),
  };
}

const x = Float64Array.from({ length: 1_000_000 }, normal);
const s = summarise(x);
console.log(s);
