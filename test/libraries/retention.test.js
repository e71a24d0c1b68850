import assert from 'node:assert/strict';
import { test } from 'node:test';
import { retainedMegabytes } from '../support/retained.js';

const rows = {
  'mongoose documents': [
    `import mongoose from 'mongoose'; const Row = mongoose.model('Row', new mongoose.Schema({ text: String }));`,
    'new Row({ text: long(n) })',
  ],
  'sequelize rows': [
    `import { Sequelize } from 'sequelize'; const Row = new Sequelize({ dialect: 'postgres' }).define('row', { text: 'TEXT' });`,
    'Row.build({ text: long(n) })',
  ],
};

for (const [name, [setUp, result]] of Object.entries(rows)) {
  test(`a cache of 5 MB keeps at most 20 MB of ${name} alive`, async () => {
    const megabytes = await retainedMegabytes({ setUp, result, cwd: import.meta.dirname });
    assert(megabytes > 1 && megabytes <= 20, `${megabytes} MB`);
  });
}
