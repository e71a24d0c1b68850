export * from './calls.js';
export * from './removals.js';
export * from './upkeep.js';
