import { invalidOption } from '../../adapters/contract/options.js';

export { DEFAULT_DIRECTORY } from '../dependencies/api/default-directory.js';

export interface DirectoryOption {
  /** The directory of cached analyses. Default: `.memoise-cache`, in the working directory. */
  dir?: string | undefined;
}

export interface RunOptions extends DirectoryOption {
  /** Runs every statement, and stores the results anew. Default: `false`. */
  force?: boolean | undefined;
  /** Says on stderr whether each statement ran or loaded, and why. Default: `false`. */
  verbose?: boolean | undefined;
}

export interface ArgumentsOption {
  /** What the script finds in `process.argv`, after its own path. They are never recorded. */
  args?: readonly string[] | undefined;
}

export function checkArguments({ args = [] }: ArgumentsOption): void {
  if (!Array.isArray(args) || !args.every((argument) => typeof argument === 'string'))
    throw invalidOption('args', 'an array of strings', args);
}
