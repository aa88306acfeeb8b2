import { drizzle } from 'drizzle-orm/node-postgres';
import { integer, numeric, pgTable, text } from 'drizzle-orm/pg-core';
import { BATCH_SIZE, batchesOf } from '../batches.js';
import { lazily, placeholders, prepareReads, SALE_COLUMNS } from './preparing.js';
import { defineMusic, queriesOf } from './queries.js';

const schema = defineMusic({
  table: pgTable,
  integer,
  text,
  price: () => numeric({ precision: 10, scale: 2 }),
  generatedKey: () => integer().primaryKey().generatedByDefaultAsIdentity(),
});
const queries = queriesOf(schema);
const insertOne = (db, values) => queries.insert(db, values).returning({ id: schema.sale.id });

async function keysOf(sales, insert) {
  const keys = [];
  for (const sale of sales) keys.push((await insert(sale))[0].id);
  return keys;
}

const plain = (db) => ({
  find: async (id) => (await queries.find(db, { id }))[0],
  page: (values) => queries.page(db, values),
  all: () => queries.all(db),
  prefetch: (lastId) => queries.prefetch(db, { lastId }),
  create: (sales) =>
    db.transaction((transaction) => keysOf(sales, (sale) => insertOne(transaction, sale))),
  populate: (sales) =>
    db.transaction(async (transaction) => {
      for (const batch of batchesOf(sales)) await queries.insert(transaction, batch);
    }),
});

/** A batch's values, under the names of the placeholders of `prepareBatch`. */
function numbered(batch) {
  const values = {};
  batch.forEach((sale, index) => {
    for (const name of SALE_COLUMNS) values[name + index] = sale[name];
  });
  return values;
}

function prepareBatch(db) {
  const rows = Array.from({ length: BATCH_SIZE }, (_, index) => placeholders(SALE_COLUMNS, index));
  return queries.insert(db, rows).prepare('populate');
}

/** A statement belongs to the client that prepared it, so this needs a client, not a pool. */
function prepared(db) {
  const { find, page, all, prefetch } = prepareReads(db, queries);
  const insert = lazily(() => insertOne(db, placeholders(SALE_COLUMNS)).prepare('create'));
  const insertBatch = lazily(() => prepareBatch(db));
  return {
    find: async (id) => (await find().execute({ id }))[0],
    page: (values) => page().execute(values),
    all: () => all().execute(),
    prefetch: (lastId) => prefetch().execute({ lastId }),
    create: (sales) => db.transaction(() => keysOf(sales, (sale) => insert().execute(sale))),
    populate: (sales) =>
      db.transaction(async () => {
        for (const batch of batchesOf(sales)) await insertBatch().execute(numbered(batch));
      }),
  };
}

export async function open({ address }, variant) {
  const pooled = drizzle(address, { schema });
  if (variant === 'plain') return plain(pooled);
  return prepared(drizzle(await pooled.$client.connect(), { schema }));
}
