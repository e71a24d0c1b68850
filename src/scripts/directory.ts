export const DEFAULT_DIRECTORY = '.memoise-cache';

export interface DirectoryOption {
  /** The directory of cached analyses. Default: `.memoise-cache`, in the working directory. */
  dir?: string;
}
