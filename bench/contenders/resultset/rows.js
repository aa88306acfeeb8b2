import { components, core, urlOf } from '../../library.js';

const { decimal, defineSchema, hasMany, integer, table, text } = core;
const price = () => decimal({ precision: 10, scale: 2 });

export const sources = {
  Artist: table('artist', {
    columns: { id: integer(), name: text() },
    primaryKey: ['id'],
    relationships: { albums: hasMany('Album', { id: 'artistId' }) },
  }),
  Album: table('album', {
    columns: { id: integer(), title: text(), artistId: integer() },
    primaryKey: ['id'],
    relationships: { tracks: hasMany('Track', { id: 'albumId' }) },
  }),
  Track: table('track', {
    columns: {
      id: integer(),
      name: text(),
      albumId: integer(),
      mediaTypeId: integer(),
      genreId: integer(),
      composer: text({ nullable: true }),
      milliseconds: integer(),
      bytes: integer(),
      unitPrice: price(),
    },
    primaryKey: ['id'],
  }),
  Sale: table('sale', {
    columns: {
      id: integer({ autoIncrement: true }),
      trackId: integer(),
      customer: text(),
      unitPrice: price(),
      quantity: integer(),
    },
    primaryKey: ['id'],
  }),
};

export function connect(database, moreComponents = []) {
  const options = { components: [...moreComponents, components.Standard] };
  return class Music extends defineSchema(sources, options) {}.connect(urlOf(database));
}

/** The reading workloads, each a new chain from `start(sourceName)`. */
export const readsFrom = (start) => ({
  find: (id) => start('Track').find(id),
  page: ({ genreId, longerThan, offset }) =>
    start('Track')
      .search({ genreId, milliseconds: { '>': longerThan } }, { orderBy: 'name', rows: 25, offset })
      .all(),
  all: () => start('Track').all(),
  prefetch: (lastId) =>
    start('Artist')
      .search({ id: { '<=': lastId } }, { prefetch: { albums: 'tracks' }, orderBy: 'id' })
      .all(),
});

export const workloadsOn = (db) => ({
  ...readsFrom((name) => db.resultset(name)),
  create: (sales) =>
    db.txnDo(async () => {
      const keys = [];
      for (const sale of sales) keys.push((await db.resultset('Sale').create(sale)).id);
      return keys;
    }),
  populate: (sales) => db.resultset('Sale').populate(sales),
});

export const open = (database) => workloadsOn(connect(database));
