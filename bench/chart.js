// Usage: node bench/chart.js [<output file>]
// Draws docs/benchmark.svg from the figures that `npm run bench -- peers` saved.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describeMachine, readResults } from './results.js';
import { rows } from './rows/index.js';

const ours = 'memoise-kit';
const width = 920;
const margin = 20;
const plot = { left: 325, right: 600, top: 96 };
const columns = { ours: 685, peer: 703 };
const lineHeight = 20;
const groupGap = 8;
const barHeight = 13;
/** Room at each end of the axis for a bar's label. */
const labelRoom = 38;
const shortUnits = { 'ns a call': ' ns', 'calls a second': '/s', bytes: ' B', ms: ' ms' };

/** It brings its own background, as a page's theme need not be the one that the system prefers. */
const style = `
  svg { --page: #fff; --ink: #1f2328; --faint: #59636e; --rule: #d1d9e0; --win: #0969da; --loss: #bc4c00; }
  @media (prefers-color-scheme: dark) {
    svg { --page: #0d1117; --ink: #f0f6fc; --faint: #9198a1; --rule: #3d444d; --win: #4493f8; --loss: #f0883e; }
  }
  text { font: 12.5px system-ui, 'Segoe UI', Helvetica, Arial, sans-serif; fill: var(--ink, #1f2328); }
  .page { fill: var(--page, #fff); stroke: var(--rule, #d1d9e0); }
  .title { font-size: 17px; font-weight: 600; }
  .faint { fill: var(--faint, #59636e); }
  .rule { stroke: var(--rule, #d1d9e0); }
  .level { stroke: var(--faint, #59636e); }
  .win { fill: var(--win, #0969da); }
  .loss { fill: var(--loss, #bc4c00); }
  text.win, text.loss { stroke: var(--page, #fff); stroke-width: 4px; paint-order: stroke; }`;

const escaped = (text) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;');
const figure = (number) => number.toLocaleString('en-GB', { maximumSignificantDigits: 3 });
const text = (x, y, content, { style = '', anchor = 'start' } = {}) =>
  `<text x="${x.toFixed(1)}" y="${y}" class="${style}" text-anchor="${anchor}">${escaped(content)}</text>`;

const peersOf = (row) => row.entrants.filter((entrant) => entrant !== ours && entrant !== row.reference);

/** `advantage` is how many times better we did than the best peer. Below 1, we lost. */
function compare(row, { figures, machine }) {
  const advantageOver = (peer) =>
    (figures[ours].median / figures[peer].median) ** (row.higherIsBetter ? 1 : -1);
  const [peer] = peersOf(row).toSorted((a, b) => advantageOver(a) - advantageOver(b));
  const shown = (entrant) => `${figure(figures[entrant].median)}${shortUnits[row.unit]}`;
  return {
    title: row.title,
    advantage: advantageOver(peer),
    ourFigure: shown(ours),
    peerFigure: `${shown(peer)}, ${peer}`,
    machine: describeMachine(machine),
  };
}

function readComparisons() {
  const results = readResults();
  const charted = rows.filter((row) => row.group === 'peers' && peersOf(row).length > 0);
  const missing = charted.filter(
    (row) => !row.entrants.every((entrant) => results[row.title]?.figures[entrant]),
  );
  if (missing.length > 0) {
    const titles = missing.map((row) => row.title);
    throw new Error(
      ['Run `npm run bench -- peers` first. There are no figures for:', ...titles].join('\n  '),
    );
  }
  const comparisons = charted.map((row) => compare(row, results[row.title]));
  if (new Set(comparisons.map(({ machine }) => machine)).size > 1) {
    throw new Error(
      'The rows come from different machines or versions of Node. Run `npm run bench -- peers`.',
    );
  }
  return comparisons;
}

/** Logarithmic, so that twice as good and twice as bad are bars of one length. */
function axisFor(comparisons) {
  const doublings = comparisons.map(({ advantage }) => Math.log2(advantage));
  const [least, most] = [Math.min(-1, ...doublings), Math.max(1, ...doublings)];
  const step = (plot.right - plot.left - labelRoom) / (most - least);
  const ticks = [];
  for (let doubling = Math.ceil(least); doubling <= most; doubling++) ticks.push(2 ** doubling);
  return { ticks, xOf: (advantage) => plot.left + (Math.log2(advantage) - least) * step };
}

const times = (advantage) => Math.max(advantage, 1 / advantage);
const isCrowded = (title) => title.endsWith(', crowded');

function drawLine({ title, advantage, ourFigure, peerFigure }, y, xOf) {
  const won = advantage >= 1;
  const [level, end] = [xOf(1), xOf(advantage)];
  const style = won ? 'win' : 'loss';
  const box = `x="${Math.min(level, end).toFixed(1)}" width="${Math.abs(end - level).toFixed(1)}"`;
  return [
    isCrowded(title)
      ? text(margin + 14, y, 'with 20 other functions live', { style: 'faint' })
      : text(margin, y, title.replace(/, alone$/, '')),
    `<rect class="${style}" ${box} y="${y - barHeight + 2}" height="${barHeight}"/>`,
    text(end + (won ? 5 : -5), y, `${times(advantage).toFixed(2)}×`, {
      style,
      anchor: won ? 'start' : 'end',
    }),
    text(columns.ours, y, ourFigure, { anchor: 'end' }),
    text(columns.peer, y, peerFigure, { style: 'faint' }),
  ];
}

function draw(comparisons) {
  const { ticks, xOf } = axisFor(comparisons);
  let y = plot.top - groupGap;
  const lines = comparisons.flatMap((comparison) => {
    y += lineHeight + (isCrowded(comparison.title) ? 0 : groupGap);
    return drawLine(comparison, y, xOf);
  });
  const bottom = y + 10;
  const height = bottom + 56;
  const grid = ticks.flatMap((tick) => [
    `<path class="${tick === 1 ? 'level' : 'rule'}" d="M${xOf(tick).toFixed(1)} ${plot.top}V${bottom}"/>`,
    text(xOf(tick), bottom + 16, `${times(tick)}×`, { style: 'faint', anchor: 'middle' }),
  ]);
  const heading = `${ours} against the best peer on each row`;
  const headerY = plot.top - 8;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" role="img">`,
    `<title>${heading}</title>`,
    `<style>${style}</style>`,
    `<rect class="page" x="0.5" y="0.5" width="${width - 1}" height="${height - 1}" rx="6"/>`,
    text(margin, 34, heading, { style: 'title' }),
    text(margin, 55, 'How many times better or worse, on a logarithmic scale.', { style: 'faint' }),
    text(xOf(1) - 8, headerY, '← worse', { style: 'loss', anchor: 'end' }),
    text(xOf(1) + 8, headerY, 'better →', { style: 'win' }),
    text(columns.ours, headerY, ours, { anchor: 'end' }),
    text(columns.peer, headerY, 'best peer', { style: 'faint' }),
    ...grid,
    ...lines,
    text(margin, height - 14, `Medians. ${comparisons[0].machine}.`, { style: 'faint' }),
    '</svg>\n',
  ].join('\n');
}

const output = process.argv[2] ?? join(import.meta.dirname, '..', 'docs', 'benchmark.svg');
writeFileSync(output, draw(readComparisons()));
console.log(`Drew ${output}`);
