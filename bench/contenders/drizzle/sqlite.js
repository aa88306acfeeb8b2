import { drizzle } from 'drizzle-orm/better-sqlite3';
import { integer, numeric, sqliteTable, text } from 'drizzle-orm/sqlite-core';
import { batchesOf } from '../batches.js';
import { lazily, placeholders, prepareReads, SALE_COLUMNS } from './preparing.js';
import { defineMusic, queriesOf } from './queries.js';

const generatedKey = () => integer().primaryKey();
const schema = defineMusic({ table: sqliteTable, integer, text, price: numeric, generatedKey });
const queries = queriesOf(schema);

const plain = (db) => ({
  find: (id) => queries.find(db, { id }).get(),
  page: (values) => queries.page(db, values).all(),
  all: () => queries.all(db).all(),
  prefetch: (lastId) => queries.prefetch(db, { lastId }).sync(),
  create: (sales) =>
    db.transaction((transaction) =>
      sales.map((sale) => queries.insert(transaction, sale).run().lastInsertRowid),
    ),
  populate: (sales) =>
    db.transaction((transaction) => {
      for (const batch of batchesOf(sales)) queries.insert(transaction, batch).run();
    }),
});

function prepared(db) {
  const { find, page, all, prefetch } = prepareReads(db, queries);
  const insert = lazily(() => queries.insert(db, placeholders(SALE_COLUMNS)).prepare());
  return {
    find: (id) => find().get({ id }),
    page: (values) => page().all(values),
    all: () => all().all(),
    prefetch: (lastId) => prefetch().all({ lastId }),
    create: (sales) =>
      db.transaction(() => sales.map((sale) => insert().run(sale).lastInsertRowid)),
    populate: (sales) => db.transaction(() => sales.forEach((sale) => insert().run(sale))),
  };
}

export const open = ({ address }, variant) =>
  ({ plain, prepared })[variant](drizzle(address, { schema }));
