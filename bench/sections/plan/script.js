import { timeCases } from '../../harness/cases.js';
import { connect } from '../families.js';

const { database, parents, rounds } = JSON.parse(process.argv[2]);
const db = connect(database);

const pageBy = (orderBy) =>
  db.resultset('Parent').search(null, { prefetch: 'children', orderBy, rows: parents, offset: 40 });

async function run() {
  const page = await pageBy('id').all();
  return page.filter((parent) => parent.prefetched.children.length === 2).length;
}

const { page: times } = await timeCases({ page: { run, expected: parents } }, rounds);
const plan = await pageBy('id').explain();
const unindexedPlan = await pageBy('name').explain();
console.log(JSON.stringify({ times, plan, unindexedPlan }));
await db.disconnect();
