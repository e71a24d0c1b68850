// eslint-disable-next-line @typescript-eslint/no-explicit-any -- only `any` admits every function and every call of it
export type Callable = (...args: any[]) => any;
