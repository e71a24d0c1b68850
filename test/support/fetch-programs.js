import { nodeBinary } from './node-versions.js';
import { redisBinary } from './redis-binary.js';

/** Runs once before the tests, so that no download counts against a test's time limit. */
export function setup() {
  redisBinary();
  nodeBinary(22);
  nodeBinary(24);
}
