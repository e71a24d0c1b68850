export { DEFAULT_DIRECTORY } from '../dependencies/default-directory.js';

export interface DirectoryOption {
  /** The directory of cached analyses. Default: `.memoise-cache`, in the working directory. */
  dir?: string;
}
