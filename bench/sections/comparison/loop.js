// Repeats one workload for a profiler, and prints the mean milliseconds of a run.
import { writeSync } from 'node:fs';
import { openTrial } from './trial.js';

const settings = JSON.parse(process.argv[2]);
const trial = await openTrial(settings);
writeSync(1, JSON.stringify(await trial.time(settings.workload, settings.duration)));
process.exit();
