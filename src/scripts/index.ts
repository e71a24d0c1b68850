export {
  openAnalysis,
  type Analysis,
  type CheckOptions,
  type ObjectInfo,
  type OpenAnalysisOptions,
  type ReplayOptions,
  type StatementInfo,
} from './analysis.js';
export { cloneAnalysis, type CloneAnalysisOptions } from './clone.js';
export type { StatementRange } from './range.js';
export type { CheckResult } from './replayer.js';
export { runScript, type RunScriptOptions, type ScriptRun, type StatementReport } from './run-script.js';
