/** The second collection waits for the buffers that the first one freed. */
export function retainedBytes() {
  globalThis.gc();
  globalThis.gc();
  const { heapUsed, external } = process.memoryUsage();
  return heapUsed + external;
}
