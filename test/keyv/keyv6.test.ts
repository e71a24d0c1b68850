import { Keyv } from 'keyv6';
import { it } from 'vitest';
import { declareSuite } from './suite.js';

/** The suite is that of Keyv 5. Keyv 6 answers this with an array, whatever its store. */
const CHANGED_IN_6 = '.deleteMany([keys]) with nonexistent keys resolves to false';

declareSuite(Keyv, (title, body, store) => {
  if (title !== CHANGED_IN_6) return it(title, body);
  it('.deleteMany([keys]) with nonexistent keys resolves to false for each', async ({ expect }) => {
    expect(await new Keyv({ store: store() }).delete(['a', 'b'])).toEqual([false, false]);
  });
});
