/** Where cached expressions, scripts and documents go, in the working directory. */
export const DEFAULT_DIRECTORY = '.memoise-cache';
