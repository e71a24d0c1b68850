import { describe, expect, it } from 'vitest';
import { bench } from './differential-bench.js';
import { GeneratedScript, SHAPES } from './differential-scripts.js';

/** For a longer hunt: `SCRIPT_SEEDS=100-400 npx vitest run test/scripts/differential`. */
const [first = 1, last = first] = (process.env.SCRIPT_SEEDS ?? '1-8').split('-').map(Number);
const seeds = Array.from({ length: last - first + 1 }, (_, index) => first + index);
const EDITS = 4;

describe.each(Object.keys(SHAPES) as (keyof typeof SHAPES)[])('a generated script (%s)', (shape) => {
  const { file } = SHAPES[shape];
  it.each(shape === 'module' ? seeds : seeds.filter((seed) => seed % 4 < 2))(
    'prints what Node prints, cold, warm and after each edit (seed %i)',
    async (seed) => {
      const ownProcess = seed % 8 === 0 || (shape === 'CommonJS' && seed % 2 === 0);
      const script = new GeneratedScript(seed, ownProcess, shape);
      const { write, plain, agree } = bench({}, file);
      const given = { args: script.args, env: script.env, node: ownProcess ? process.execPath : undefined };
      let history = '';
      for (let round = 0; round <= EDITS; round++) {
        const files = script.files();
        write(files);
        history = `${history.slice(history.lastIndexOf('Round'))}\nRound ${round}:\n${files[file]}`;
        const expected = await plain(given);
        const { loaded } = await agree(given, expected, history);
        if (round > 0) expect(loaded).not.toEqual([]);
        if (round === 0 || round === EDITS) {
          const warm = await agree(given, expected, `${history}\nWarm:`);
          expect(warm.loaded.length).toBeGreaterThanOrEqual(Math.max(4, loaded.length));
        }
        script.edit();
      }
    },
  );
});
