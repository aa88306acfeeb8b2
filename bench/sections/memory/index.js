// Peak memory while rows stream out and in, each time in a new process with a small heap.
import { manyFamilies } from '../../data/families.js';
import { connectTo } from '../../databases/index.js';
import { runOn } from '../../harness/processes.js';
import { atMost, count, duration, megabytes, verdict } from '../../report/cells.js';

const SCRIPT = new URL('script.js', import.meta.url);
const HEAP_MEGABYTES = 96;
const [FEW, MANY] = [200_000, 2_000_000];
const TARGET = 1.3;
const JOBS = {
  plain: 'for await',
  prefetch: 'for await with a prefetch',
  populate: 'populate from an async iterable',
};

async function runJob(database, job, rows) {
  try {
    return await runOn(database, SCRIPT, { job, rows }, [`--max-old-space-size=${HEAP_MEGABYTES}`]);
  } finally {
    const connection = await connectTo(database);
    await connection.empty('sale');
    await connection.close();
  }
}

async function cellsOf(database, job) {
  try {
    const few = await runJob(database, job, FEW);
    const many = await runJob(database, job, MANY);
    const ratio = atMost(many.peak / few.peak, TARGET);
    return [megabytes(few.peak), megabytes(many.peak), duration(many.milliseconds), ratio];
  } catch (error) {
    // Running out of memory aborts the process, and is a result. Anything else is a fault.
    if (!error.message.includes('SIGABRT')) throw error;
    return ['', '', '', verdict('out of memory', false, `≤ ${TARGET}`)];
  }
}

export async function measure({ dialect, databases }) {
  const database = await databases.get(dialect, manyFamilies);
  const rows = [];
  for (const [job, title] of Object.entries(JOBS)) {
    rows.push([title, ...(await cellsOf(database, job))]);
  }
  const header = ['job', `${count(FEW)} rows`, `${count(MANY)} rows`, 'taking', 'ratio of peaks'];
  return [{ title: `peak resident memory with a heap of ${HEAP_MEGABYTES} MB`, header, rows }];
}
