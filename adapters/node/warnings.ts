/** Node warns of experimental features that we use and the program does not, and its output must stay its own. */
export function withoutExperimentalWarnings<T>(action: () => T): T {
  const descriptor = Object.getOwnPropertyDescriptor(process, 'emitWarning') as PropertyDescriptor;
  process.emitWarning = () => undefined;
  try {
    return action();
  } finally {
    Object.defineProperty(process, 'emitWarning', descriptor);
  }
}
