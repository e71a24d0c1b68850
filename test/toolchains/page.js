import { readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { JSDOM } from 'jsdom';

/** Runs a bundle in a page. The chunks that it asks for wait in `requests`, for the test to serve or fail. */
export function openPage(t, file) {
  const { window } = new JSDOM('', { url: 'http://localhost/', runScripts: 'outside-only' });
  t.after(() => window.close());
  const run = (name) => window.eval(readFileSync(join(dirname(file), basename(name)), 'utf8'));
  const requests = [];
  window.TextEncoder = TextEncoder;
  window.document.head.appendChild = (script) =>
    requests.push({
      serve: () => run(script.src),
      fail: () => script.onerror({ type: 'error', target: script }),
    });
  run(file);
  return { window, requests };
}
