import { sql } from 'drizzle-orm';

export const SALE_COLUMNS = ['trackId', 'customer', 'unitPrice', 'quantity'];

export const placeholders = (names, suffix = '') =>
  Object.fromEntries(names.map((name) => [name, sql.placeholder(name + suffix)]));

/** A value that is made when it is first needed, so that start-up does not pay for it. */
export function lazily(make) {
  let value;
  return () => (value ??= make());
}

export function prepareReads(db, queries) {
  const prepare = (name, ...names) =>
    lazily(() => queries[name](db, placeholders(names)).prepare(name));
  return {
    find: prepare('find', 'id'),
    page: prepare('page', 'genreId', 'longerThan', 'offset'),
    all: prepare('all'),
    prefetch: prepare('prefetch', 'lastId'),
  };
}
