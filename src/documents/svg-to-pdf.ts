import { createRequire } from 'node:module';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { hasCode, MemoiseError } from '../../adapters/contract/errors.js';
import { loadPeer } from '../../adapters/node/peer.js';
import { sha256 } from '../dependencies/digests/sha256.js';
import { readBytes, writeWhole } from '../scripts/archive/whole-files.js';

interface Pdf extends AsyncIterable<Buffer> {
  registerFont(name: string, file: string): void;
  end(): void;
}

type MakePdf = new (options: object) => Pdf;
type DrawSvg = (pdf: Pdf, svg: string, x: number, y: number, options: object) => void;

const POINTS: Record<string, number> = { '': 0.75, px: 0.75, pt: 1, in: 72, cm: 72 / 2.54, mm: 72 / 25.4 };

function sizeOf(svg: string): [width: number, height: number] {
  const tag = /<svg[^>]*>/.exec(svg)?.[0] ?? '';
  const attribute = (name: string): string =>
    new RegExp(`\\s${name}\\s*=\\s*["']([^"']*)`).exec(tag)?.[1] ?? '';
  const [, , ...box] = attribute('viewBox')
    .trim()
    .split(/[\s,]+/)
    .map(Number);
  const length = (name: string, fallback: number): number => {
    const [, amount, unit = ''] = /^([\d.]+)(\w*)$/.exec(attribute(name)) ?? [];
    return Number(amount) * (POINTS[unit] ?? NaN) || fallback * 0.75;
  };
  return [length('width', box[0] || 300), length('height', box[1] || 150)];
}

function loadConverter(): { PdfDocument: MakePdf; draw: DrawSvg; fontFile: (bold: boolean) => string } {
  try {
    const user = 'An SVG figure in LaTeX';
    const pdfkit = loadPeer<MakePdf | { default: MakePdf }>('pdfkit', user);
    const draw = loadPeer<DrawSvg>('svg-to-pdfkit', user);
    loadPeer('dejavu-fonts-ttf/package.json', user);
    const fontFile = (bold: boolean): string =>
      createRequire(import.meta.url).resolve(`dejavu-fonts-ttf/ttf/DejaVuSans${bold ? '-Bold' : ''}.ttf`);
    return { PdfDocument: 'default' in pdfkit ? pdfkit.default : pdfkit, draw, fontFile };
  } catch (cause) {
    if (!hasCode(cause, 'MISSING_PEER')) throw cause;
    throw new MemoiseError(
      'MISSING_PEER',
      'For LaTeX, an SVG figure must become a PDF. Run: npm install pdfkit svg-to-pdfkit dejavu-fonts-ttf',
      { cause },
    );
  }
}

/** The converter is slow to load, so its results are kept in the cache directory. */
export async function svgToPdf(contents: Buffer, dir: string): Promise<Buffer> {
  const kept = join(dir, 'figures', `${sha256(contents)}.pdf`);
  const known = readBytes(kept);
  if (known) return known;
  const { PdfDocument, draw, fontFile } = loadConverter();
  const svg = contents.toString();
  const [width, height] = sizeOf(svg);
  // With a fixed date, the same figure gives the same bytes.
  const pdf = new PdfDocument({ size: [width, height], margin: 0, info: { CreationDate: new Date(0) } });
  // PDF's standard fonts have no minus sign, and the converter knows no `currentColor`.
  for (const bold of [false, true]) pdf.registerFont(String(bold), fontFile(bold));
  draw(pdf, svg.replace(/(?<=["':]\s*)currentColor/g, 'black'), 0, 0, {
    width,
    height,
    preserveAspectRatio: 'xMidYMid meet',
    fontCallback: (_family: string, bold: boolean) => String(Boolean(bold)),
  });
  pdf.end();
  const result = await buffer(pdf);
  writeWhole(kept, result);
  return result;
}
