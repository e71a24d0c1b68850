import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { observeInChromium } from '../browser/chromium.js';
import { Desk, ROOT } from './desk.js';

/** Under this policy, the browser reports each script and each request that a page tries. */
const POLICY = `<meta http-equiv="Content-Security-Policy" content="default-src data:; script-src 'none'; style-src 'unsafe-inline'">`;

function onAPhone(html: string) {
  return observeInChromium(`export async function observe() {
    const frame = document.body.appendChild(document.createElement('iframe'));
    frame.style = 'width: 360px; height: 640px; border: 0';
    const page = frame.contentDocument.open();
    const refused = [];
    page.addEventListener('securitypolicyviolation', ({ blockedURI }) => refused.push(blockedURI));
    const loaded = new Promise((resolve) => frame.addEventListener('load', resolve));
    page.write(${JSON.stringify(html.replace('<head>', `<head>${POLICY}`))});
    page.close();
    await loaded;
    await page.fonts.ready;
    await new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve)));
    const { scrollWidth, clientWidth } = page.documentElement;
    return { refused, overflows: scrollWidth > clientWidth, drawn: [...page.images].map((image) => image.naturalWidth > 0) };
  }`);
}

it('a page fits a phone and asks for nothing, where one with a wide, linked picture is caught', async () => {
  const desk = new Desk({ 'a.qmd': readFileSync(join(ROOT, 'test/fixtures/every-feature.qmd')) });
  await desk.weave('a.qmd');
  const html = desk.read('a.html');
  expect(await onAPhone(html)).toEqual({ refused: [], overflows: false, drawn: [true] });
  const spoilt = html.replace('</main>', '<div style="width: 50rem"><img src="/linked.png"></div></main>');
  expect(await onAPhone(spoilt)).toMatchObject({
    refused: [expect.stringContaining('linked.png')],
    overflows: true,
  });
}, 120_000);
