// A contender's module exports `open(database, variant)`, which gives these methods:
//   find(id), page({ genreId, longerThan, offset }), all(), prefetch(lastArtistId),
//   create(sales), which gives the new keys, and populate(sales).
// DIALECT in a path stands for "sqlite" or "postgres".

export const DRIVER = 'driver';
export const ROWS = 'resultset';
export const COMPONENTS = 'resultset-components';
export const HASH_REFS = 'resultset-hashrefs';

export const contenders = [
  { name: DRIVER, title: 'bare driver', path: 'driver/DIALECT.js' },
  { name: ROWS, title: 'resultset', path: 'resultset/rows.js' },
  { name: COMPONENTS, title: 'with ten components', path: 'resultset/with-components.js' },
  { name: HASH_REFS, title: 'hashRefs()', path: 'resultset/hash-refs.js', onlyReads: true },
  { name: 'drizzle', title: 'Drizzle', path: 'drizzle/DIALECT.js', variant: 'plain', isPeer: true },
  {
    name: 'drizzle-prepared',
    title: 'Drizzle, prepared',
    path: 'drizzle/DIALECT.js',
    variant: 'prepared',
    isPeer: true,
  },
  { name: 'kysely', title: 'Kysely', path: 'kysely/DIALECT.js', isPeer: true },
  { name: 'typeorm', title: 'TypeORM', path: 'typeorm.js', isPeer: true },
  { name: 'objection', title: 'Objection', path: 'objection.js', isPeer: true },
];

export const takesPart = (contender, workload) =>
  !contender.onlyReads || !(workload.writes || workload.inNewProcess);

/** What a process needs in order to open a contender. */
export function settingsFor({ path, variant }, database) {
  const module = new URL(path.replace('DIALECT', database.dialect), import.meta.url).href;
  return { module, variant, database };
}
