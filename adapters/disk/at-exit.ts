import { unwatched } from '../scheduling/steps.js';

const tasks = new Set<() => void>();

function runTasks(): void {
  tasks.forEach((task) => unwatched(task));
}

/** Runs a task when the process exits. One listener serves all caches. */
export function addExitTask(task: () => void): void {
  if (tasks.size === 0) process.on('exit', runTasks);
  tasks.add(task);
}

export function removeExitTask(task: () => void): void {
  if (tasks.delete(task) && tasks.size === 0) process.off('exit', runTasks);
}
