export * from './calls.js';
export * from './reads.js';
export * from './removals.js';
export * from './upkeep.js';
