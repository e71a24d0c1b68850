export type { Tracker } from '../memoise/tracking.js';
export { cached } from './api/cached.js';
export { cachedValue, setCached, type CachedValue } from './api/cached-value.js';
export { explain, type Explanation } from './api/explain.js';
export { configure, type CachedOptions, type DependencyOptions } from './api/options.js';
export type { Dependency } from './values/reading.js';
export { dependencies, type TrackOptions } from './api/track.js';
