import { memoise } from '../../dist/src/index.js';

export const wrap = (fn) => memoise(fn);
