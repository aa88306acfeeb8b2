// Runs one workload of one contender in a loop, in a plain Node process with --cpu-prof.
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { contenders, settingsFor, takesPart } from './contenders/index.js';
import { music } from './data/music.js';
import { dialects, withDatabases } from './databases/index.js';
import { runOn } from './harness/processes.js';
import { duration } from './report/cells.js';
import { printHottest } from './report/hottest.js';
import { workloadNamed } from './workloads.js';

const USAGE = `Usage: node --import=tsx bench/profile.js <contender> <workload>
  [--db sqlite|postgres] [--seconds 5]`;
const LOOP = new URL('sections/comparison/loop.js', import.meta.url);
const FIRST_ROW = new URL('sections/comparison/first-row.js', import.meta.url);
const FOLDER = new URL('generated/', import.meta.url);
const FLAGS = {
  db: { type: 'string', default: 'sqlite' },
  seconds: { type: 'string', default: '5' },
};

function readRequest() {
  const { values, positionals } = parseArgs({ options: FLAGS, allowPositionals: true });
  const contender = contenders.find(({ name }) => name === positionals[0]);
  const workload = workloadNamed(positionals[1]);
  const isKnown = contender && workload && Object.hasOwn(dialects, values.db);
  if (isKnown && takesPart(contender, workload) && values.seconds > 0) {
    return { ...values, contender, workload };
  }
  console.error(USAGE);
  process.exit(1);
}

async function profile({ contender, workload, seconds }, database, flags) {
  const settings = settingsFor(contender, database);
  if (workload.inNewProcess) {
    const call = { method: workload.method, input: workload.input(0) };
    return runOn(database, FIRST_ROW, { ...settings, ...call }, flags);
  }
  const loop = { workload: workload.name, duration: seconds * 1000 };
  console.log(`${duration(await runOn(database, LOOP, { ...settings, ...loop }, flags))} a run`);
}

const request = readRequest();
const name = `${request.contender.name}-${request.workload.name}-${request.db}.cpuprofile`;
const output = [`--cpu-prof-dir=${fileURLToPath(FOLDER)}`, `--cpu-prof-name=${name}`];
const flags = ['--cpu-prof', '--cpu-prof-interval=250', ...output];
await withDatabases(async (databases) =>
  profile(request, await databases.get(request.db, music), flags),
);
printHottest(fileURLToPath(new URL(name, FOLDER)));
