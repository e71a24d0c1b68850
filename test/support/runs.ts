/** A promise that the test settles. */
export function gate<T = void>() {
  let open!: (value: T) => void;
  let fail!: (error: unknown) => void;
  const promise = new Promise<T>((resolve, reject) => {
    open = resolve;
    fail = reject;
  });
  return { promise, open, fail };
}

/** Answers 1, 2, 3 and so on, so two calls shared an entry exactly when their answers are equal. */
export function counter(): (...args: unknown[]) => number {
  let runs = 0;
  return () => ++runs;
}

/** The same as `counter`, as an async function. */
export function asyncCounter(): (...args: unknown[]) => Promise<number> {
  let runs = 0;
  return async () => ++runs;
}

/** An async function whose runs last until the test ends them. */
export function heldFunction<T = string>() {
  type Run = ReturnType<typeof gate<T>> & { args: unknown[] };
  const starts: ReturnType<typeof gate<Run>>[] = [];
  const start = (number: number) => (starts[number] ??= gate<Run>());
  let runs = 0;
  return {
    fn: async (...args: unknown[]): Promise<T> => {
      const run = { ...gate<T>(), args };
      start(++runs).open(run);
      return run.promise;
    },
    /** Resolves once this run, counted from 1, has begun. */
    run: (number: number) => start(number).promise,
    runs: () => runs,
  };
}

/** Lets pending promise callbacks run. */
export function nextTurn(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}
