export type { Tracker } from '../memoise/tracking.js';
export { cached } from './cached.js';
export { cachedValue, setCached, type CachedValue } from './cached-value.js';
export { explain, type Explanation } from './explain.js';
export { configure, type CachedOptions, type DependencyOptions } from './options.js';
export type { Dependency } from './reading.js';
export { dependencies, type TrackOptions } from './track.js';
