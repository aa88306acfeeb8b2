// Whether a page of parents with a prefetch reads only that page.
import { manyFamilies } from '../../data/families.js';
import { runOn } from '../../harness/processes.js';
import { median } from '../../harness/rounds.js';
import { duration, verdict } from '../../report/cells.js';

const SCRIPT = new URL('script.js', import.meta.url);
const PARENTS = 20;

const isFrugal = {
  /** The one scan is the limited subquery's, which needs no sort. The rest is looked up by key. */
  sqlite(plan) {
    const children = plan.findIndex((line) => /^SEARCH .* INDEX child_parent/.test(line));
    const before = plan.slice(0, Math.max(children, 0)).join('\n');
    const scans = plan.filter((line) => line.startsWith('SCAN'));
    return /SUBQUERY \d+\nSCAN/.test(before) && scans.length === 1 && !/TEMP B-TREE/.test(before);
  },
  /** The one scan with no condition is the parents' index, right under the limit. */
  postgres(plan) {
    const unbounded = (line, index) => / Scan /.test(line) && !/ Cond: /.test(plan[index + 1]);
    const limited = (line, index) =>
      /using parent_pkey/.test(line) && /Limit/.test(plan[index - 1]);
    return (
      plan.some(limited) &&
      plan.every((line, index) => !unbounded(line, index) || limited(line, index))
    );
  },
};

export async function measure({ dialect, databases, options: { rounds } }) {
  const database = await databases.get(dialect, manyFamilies);
  const { times, plan, unindexedPlan } = await runOn(database, SCRIPT, {
    parents: PARENTS,
    rounds,
  });
  if (isFrugal[dialect](unindexedPlan)) {
    throw new Error(
      `The check passes a plan that sorts every parent:\n${unindexedPlan.join('\n')}`,
    );
  }
  const isMet = isFrugal[dialect](plan);
  const reading = verdict(isMet ? 'the page' : 'more than the page', isMet, 'only the page');
  const row = [
    `${PARENTS} parents of a million, with a prefetch`,
    duration(median(times)),
    reading,
  ];
  return [{ title: 'query plan', header: ['query', 'time', 'reads'], rows: [row], listing: plan }];
}
