import { dirname, extname, resolve } from 'node:path';
import { unescape } from 'node:querystring';
import { readBytes } from '../../scripts/archive/whole-files.js';
import type { Finishing } from '../format.js';

const TYPES = new Map([
  ...['png', 'jpeg', 'gif', 'webp', 'avif'].map((name) => [name, `image/${name}`] as const),
  ['jpg', 'image/jpeg'],
  ['svg', 'image/svg+xml'],
  ['pdf', 'application/pdf'],
]);

export function dataUrl(extension: string, contents: Buffer): string {
  return `data:${TYPES.get(extension) ?? ''};base64,${contents.toString('base64')}`;
}

/** The prose's own pictures, so that the page needs no other file. */
export function embedImages(html: string, { source, onFile, warn }: Finishing): string {
  return html.replace(
    /(<img\s(?:[^>]*?\s)?src=)(["'])(?!data:)(.*?)\2/gi,
    (all, start: string, _, src: string) => {
      const name = unescape(src.replaceAll('&amp;', '&'));
      const extension = extname(name).slice(1).toLowerCase();
      if (/^(?:https?:)?\/\//i.test(src)) {
        warn(`the page needs the network for the picture ${name}. Save it beside the document.`);
        return all;
      }
      const path = resolve(dirname(source), name);
      const isPicture = TYPES.get(extension)?.startsWith('image/');
      if (isPicture) onFile?.(path);
      const contents = isPicture && readBytes(path);
      if (contents) return `${start}"${dataUrl(extension, contents)}"`;
      warn(
        `the picture ${name} is not in the page: ${isPicture ? 'there is no such file' : 'save it as SVG, PNG or JPEG'}.`,
      );
      return all;
    },
  );
}
