import Database from 'better-sqlite3';
import { foldArtists, readStatements } from './reads.js';

const READS = readStatements(() => '?');
const INSERT = 'INSERT INTO sale ("trackId", customer, "unitPrice", quantity) VALUES (?, ?, ?, ?)';

export function open({ address }) {
  const database = new Database(address);
  const [find, page, all] = [READS.find, READS.page, READS.all].map((sql) => database.prepare(sql));
  const prefetch = database.prepare(READS.prefetch).raw();
  const insert = database.prepare(INSERT);
  const store = (sale) => insert.run(sale.trackId, sale.customer, sale.unitPrice, sale.quantity);
  return {
    find: (id) => find.get(id),
    page: ({ genreId, longerThan, offset }) => page.all(genreId, longerThan, offset),
    all: () => all.all(),
    prefetch: (lastId) => foldArtists(prefetch.all(lastId)),
    create: database.transaction((sales) => sales.map((sale) => store(sale).lastInsertRowid)),
    populate: database.transaction((sales) => {
      for (const sale of sales) store(sale);
    }),
  };
}
