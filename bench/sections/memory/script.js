import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import { seeded } from '../../data/random.js';
import { makeSale } from '../../data/sales.js';
import { connect, sumOfKeys } from '../families.js';

const { database, job, rows } = JSON.parse(process.argv[2]);
const db = connect(database);
const STATUS = '/proc/self/status';

/** On Linux, `maxRSS` starts from the size of the parent process, and VmHWM does not. */
function peakBytes() {
  if (!existsSync(STATUS)) return process.resourceUsage().maxRSS * 1024;
  return /VmHWM:\s*(\d+)/.exec(readFileSync(STATUS, 'utf8'))[1] * 1024;
}

async function* sales() {
  const random = seeded(3);
  for (let made = 0; made < rows; made++) yield makeSale(random);
}

const jobs = {
  async plain() {
    let sum = 0;
    for await (const child of db.resultset('Child').search({ id: { '<=': rows } })) sum += child.id;
    assert.equal(sum, sumOfKeys(rows));
  },
  async prefetch() {
    const attributes = { prefetch: 'children', orderBy: 'id' };
    const parents = db.resultset('Parent').search({ id: { '<=': rows / 2 } }, attributes);
    let sum = 0;
    for await (const parent of parents) {
      for (const child of parent.prefetched.children) sum += child.id;
    }
    assert.equal(sum, sumOfKeys(rows));
  },
  async populate() {
    await db.resultset('Sale').populate(sales());
    assert.equal(await db.resultset('Sale').count(), rows);
  },
};

const start = performance.now();
await jobs[job]();
console.log(JSON.stringify({ milliseconds: performance.now() - start, peak: peakBytes() }));
await db.disconnect();
