import { timeCases } from '../../harness/cases.js';
import { connect, sumOfKeys } from '../families.js';

const { database, rows, rounds } = JSON.parse(process.argv[2]);
const db = connect(database);
const children = () => db.resultset('Child').search({ id: { '<=': rows } });

async function all() {
  let sum = 0;
  for (const child of await children().all()) sum += child.id;
  return sum;
}

async function each() {
  let sum = 0;
  await children().each((_, child) => void (sum += child.id));
  return sum;
}

async function forAwait() {
  let sum = 0;
  for await (const child of children()) sum += child.id;
  return sum;
}

const summing = (run) => ({ run, expected: sumOfKeys(rows) });
const cases = { all: summing(all), each: summing(each), 'for await': summing(forAwait) };
console.log(JSON.stringify(await timeCases(cases, rounds)));
await db.disconnect();
