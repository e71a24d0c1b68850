import { workerData } from 'node:worker_threads';
import { ProgressLine } from './progress-line.js';

/* The thread that shows how long a statement has run. */

const line = new ProgressLine(workerData as SharedArrayBuffer);
setInterval(() => line.tick(), 250);
