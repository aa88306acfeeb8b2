// What ten times the work costs.
import { twoFamilies } from '../../data/families.js';
import { runOn } from '../../harness/processes.js';
import { median, medianRatio } from '../../harness/rounds.js';
import { atMost, count, duration } from '../../report/cells.js';

const SCRIPT = new URL('script.js', import.meta.url);
const TARGET = 13;
const JOBS = [
  { job: 'rows', title: 'rows', size: 10_000 },
  { job: 'children', title: 'children of one parent', size: 10_000 },
  { job: 'values', title: '`in` values', size: 1000 },
  { job: 'searches', title: 'chained searches', size: 100 },
];

async function rowOf(database, { job, title, size }, rounds) {
  const sizes = [size, size * 10];
  const { small, large } = await runOn(database, SCRIPT, { job, sizes, rounds });
  return [
    `${sizes.map(count).join(' to ')} ${title}`,
    duration(median(small)),
    duration(median(large)),
    atMost(medianRatio(large, small), TARGET),
  ];
}

export async function measure({ dialect, databases, options }) {
  const database = await databases.get(dialect, twoFamilies);
  const rows = [];
  for (const job of JOBS) rows.push(await rowOf(database, job, options.rounds));
  return [{ title: 'ten times the work', header: ['growth', 'before', 'after', 'ratio'], rows }];
}
