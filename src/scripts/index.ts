export { openAnalysis, type Analysis } from './analysis.js';
export { cloneAnalysis } from './clone.js';
export { runScript, type RunScriptOptions, type ScriptRun } from './run-script.js';
