import { listOf } from '../../data/random.js';
import { timeCases } from '../../harness/cases.js';
import { connect } from '../families.js';

const { database, job, sizes, rounds } = JSON.parse(process.argv[2]);
const db = connect(database);
const PARENT_BY_CHILDREN = { 10_000: 1, 100_000: 2 };
const KEPT_BY_CHAIN = 10;

const lengthOf = async (set) => (await set.all()).length;
const children = (condition) => db.resultset('Child').search(condition);

async function countChildren(id) {
  const [parent] = await db.resultset('Parent').search({ id }, { prefetch: 'children' }).all();
  return parent.prefetched.children.length;
}

/** Every search rules out another key, and the last one a key that would have matched. */
function chain(length) {
  let set = children({ id: { '<=': KEPT_BY_CHAIN + 1 } });
  for (let step = length; step > 0; step--) {
    set = set.search({ id: { '!=': KEPT_BY_CHAIN + step } });
  }
  return set;
}

const jobs = {
  rows: (size) => ({ run: () => lengthOf(children({ id: { '<=': size } })), expected: size }),
  children: (size) => ({ run: () => countChildren(PARENT_BY_CHILDREN[size]), expected: size }),
  values(size) {
    const keys = listOf(size, (number) => number * 3);
    return { run: () => lengthOf(children({ id: { in: keys } })), expected: size };
  },
  searches: (size) => ({ run: () => lengthOf(chain(size)), expected: KEPT_BY_CHAIN }),
};

const [small, large] = sizes.map(jobs[job]);
console.log(JSON.stringify(await timeCases({ small, large }, rounds)));
await db.disconnect();
