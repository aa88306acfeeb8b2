// Loading a large schema in a new process, against the start-up of an empty one.
import { runScript } from '../../harness/processes.js';
import { median, medianRatio, takeTurns } from '../../harness/rounds.js';
import { atMost, duration } from '../../report/cells.js';

const SCRIPT = new URL('script.js', import.meta.url);
const EMPTY = new URL('empty.js', import.meta.url);
const TABLES = 500;
const TARGET = 3;
const SCHEMAS = {
  'tables alone': { tables: TABLES, hasCustomClasses: false },
  'with two custom classes each': { tables: TABLES, hasCustomClasses: true },
};

async function time(name) {
  if (name === 'empty') return (await runScript(EMPTY)).milliseconds;
  return (await runScript(SCRIPT, { settings: SCHEMAS[name] })).output;
}

function rowOf(name, runs, empty) {
  const declaring = runs.map((run) => run.declaring);
  const defining = runs.map((run) => run.defining);
  const durations = [declaring, defining, empty].map((times) => duration(median(times)));
  return [name, ...durations, atMost(medianRatio(defining, empty), TARGET)];
}

export async function measure({ options }) {
  const names = ['empty', ...Object.keys(SCHEMAS)];
  const { empty, ...schemas } = await takeTurns(names, options.rounds, time);
  const rows = Object.entries(schemas).map(([name, runs]) => rowOf(name, runs, empty));
  const header = [
    'schema',
    'declarations',
    'defineSchema',
    'empty process',
    'ratio of the last two',
  ];
  return [{ title: `Loading ${TABLES} tables with ten components`, header, rows }];
}
