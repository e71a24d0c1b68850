import fs from 'node:fs';
import { afterEach, expect, test, vi } from 'vitest';
import { diskCache } from '../../adapters/disk/index.js';

afterEach(() => vi.restoreAllMocks());

/** As Windows does while the target is open. */
function refuseRenames(times: number, code: string) {
  const { renameSync } = fs;
  vi.spyOn(fs, 'renameSync').mockImplementation((from, to) => {
    if (times-- > 0) throw Object.assign(new Error(code), { code });
    renameSync(from, to);
  });
}

test.for(['EPERM', 'EACCES', 'EBUSY'])(
  'a rename that fails for a moment with %s is tried again',
  (code, context) => {
    const cache = diskCache();
    context.onTestFinished(() => cache.destroy());
    refuseRenames(3, code);
    cache.set('key', 1);
    expect(cache.get('key')).toBe(1);
    vi.restoreAllMocks();
    refuseRenames(Infinity, code);
    expect(() => cache.set('key', 2)).toThrow(expect.objectContaining({ code: 'STORE_FAILED' }));
  },
);
