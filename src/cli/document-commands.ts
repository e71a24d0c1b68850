import { writeSync } from 'node:fs';
import { relative } from 'node:path';
import type { Command } from 'commander';
import type { TangleOptions, WeaveOptions, Woven } from '../documents/index.js';
import { addCommand } from './script-commands.js';

const DOCUMENT = ['<document>', 'Markdown (.md, .Rmd, .qmd) or Noweb (.nw, .Rnw)'] as const;

function report({ output, ran, loaded }: Woven): void {
  console.error(`Wrote ${relative('', output)} (statements run: ${ran}, loaded: ${loaded}).`);
}

/** Code that exits, or awaits for ever, would otherwise end the command without a word, and perhaps with status 0. */
async function toTheEnd(document: string, weaving: () => Promise<void>): Promise<void> {
  const complain = (): void => {
    writeSync(
      process.stderr.fd,
      `memoise-kit: ${document} was not woven, as its code called process.exit or awaited what never came.\n`,
    );
    process.exitCode = 1;
  };
  process.on('exit', complain);
  await weaving().finally(() => process.off('exit', complain));
}

/** A chunk's own output goes into the document, so whatever reaches stdout has come too late for that. */
function warnOfLateOutput(document: string): void {
  const write = process.stdout.write.bind(process.stdout) as (...args: unknown[]) => boolean;
  let warned = false;
  process.stdout.write = (...args: unknown[]): boolean => {
    const problem =
      'work that nothing awaits printed after the last chunk had ended, so its output is not in the document';
    if (!warned)
      writeSync(process.stderr.fd, `memoise-kit: ${document}: ${problem}. Put \`await\` before it.\n`);
    warned = true;
    return write(...args);
  };
}

export function addDocumentCommands(program: Command): void {
  addCommand(
    program,
    'weave',
    "run a document's code, loading what has not changed, and write it with the results",
  )
    .argument(...DOCUMENT)
    .option(
      '-o, --output <file>',
      '.html or .md from Markdown, .tex from Noweb (default: .html or .tex beside it)',
    )
    .option('--watch', 'weave again whenever the document, or a file that it read, changes')
    .option('--force', 'run every statement')
    .option('--verbose', 'say whether each statement ran or loaded, and why')
    .action((document: string, { watch, ...options }: WeaveOptions & { watch?: boolean }) =>
      toTheEnd(document, async () => {
        warnOfLateOutput(document);
        if (!watch) return report(await (await import('../documents/weave.js')).weave(document, options));
        for await (const result of (await import('../documents/watch.js')).weaveOnChange(document, options)) {
          if (result instanceof Error) console.error(`memoise-kit: ${result.message}`);
          else report(result);
        }
      }),
    );

  addCommand(program, 'tangle', "write a document's code as a script")
    .argument(...DOCUMENT)
    .option('-o, --output <file>', 'types are stripped unless it ends in .ts (default: .mjs beside it)')
    .action(async (document: string, options: TangleOptions) => {
      const { output } = await (await import('../documents/tangle.js')).tangle(document, options);
      console.error(`Wrote ${relative('', output)}.`);
    });
}
