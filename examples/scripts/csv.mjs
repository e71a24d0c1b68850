/** One object per line of a table of numbers. A missing reading is NaN. */
export function parseCsv(text) {
  const [header, ...lines] = text.trim().split(/\r?\n/);
  const columns = header.replaceAll('"', '').split(',');
  return lines.map((line) =>
    Object.fromEntries(line.split(',').map((cell, index) => [columns[index], Number(cell)])),
  );
}
