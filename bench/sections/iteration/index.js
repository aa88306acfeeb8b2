// Going through a set row by row, against fetching it whole.
import { twoFamilies } from '../../data/families.js';
import { runOn } from '../../harness/processes.js';
import { median, medianRatio } from '../../harness/rounds.js';
import { atMost, count, duration } from '../../report/cells.js';

const SCRIPT = new URL('script.js', import.meta.url);
const ROWS = 100_000;
const TARGET = 1.5;

export async function measure({ dialect, databases, options: { rounds } }) {
  const database = await databases.get(dialect, twoFamilies);
  const { all, ...loops } = await runOn(database, SCRIPT, { rows: ROWS, rounds });
  const rows = Object.entries(loops).map(([name, times]) => [
    name,
    duration(median(times)),
    duration(median(all)),
    atMost(medianRatio(times, all), TARGET),
  ]);
  const title = `iterating over ${count(ROWS)} rows`;
  return [{ title, header: ['loop', 'time', 'all()', 'ratio'], rows }];
}
