import { join } from 'node:path';
import ts from 'typescript';
import { expect, it } from 'vitest';
import { Workspace } from './workspace.js';

const entry = (name: string): string =>
  JSON.stringify(join(import.meta.dirname, `../../dist/src/${name}/index.js`));

it('every option takes undefined under exactOptionalPropertyTypes', () => {
  const { folder } = new Workspace({
    'use.mts': `import { cloneAnalysis, openAnalysis, runScript } from ${entry('scripts')};
      import { tangle, weave } from ${entry('documents')};
      type Unset<F extends (...args: never[]) => unknown, N extends number> =
        Record<keyof NonNullable<Parameters<F>[N]>, undefined>;
      const analysis = openAnalysis('', {} as Unset<typeof openAnalysis, 1>);
      analysis.check('', {} as Unset<typeof analysis.check, 1>);
      analysis.replay('', {} as Unset<typeof analysis.replay, 1>);
      runScript('', {} as Unset<typeof runScript, 1>);
      cloneAnalysis('', {} as Unset<typeof cloneAnalysis, 1>);
      weave('', {} as Unset<typeof weave, 1>);
      tangle('', {} as Unset<typeof tangle, 1>);`,
  });
  const program = ts.createProgram([join(folder, 'use.mts')], {
    strict: true,
    exactOptionalPropertyTypes: true,
    module: ts.ModuleKind.NodeNext,
    skipLibCheck: true,
  });
  const errors = ts.getPreEmitDiagnostics(program);
  expect(errors.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, ' '))).toEqual([]);
});
