export { tangle, type Tangled, type TangleOptions } from './tangle.js';
export { weave, type WeaveOptions, type Woven } from './weave.js';
