import { readFile } from 'node:fs/promises';

/** One object per day, such as `{ Ozone: 41, Wind: 7.4, ... }`. A missing reading is NaN. */
export async function readAirQuality() {
  const text = await readFile(new URL('../data/airquality.csv', import.meta.url), 'utf8');
  const [header, ...lines] = text.trim().split(/\r?\n/);
  const columns = header.replaceAll('"', '').split(',');
  return lines.map((line) =>
    Object.fromEntries(line.split(',').map((cell, i) => [columns[i], Number(cell)])),
  );
}
