import { batchesOf } from '../batches.js';

const TRACK = 'id name albumId mediaTypeId genreId composer milliseconds bytes unitPrice'.split(
  ' ',
);

/** Relations as Kysely's manual fetches them: nested subqueries that give JSON. */
function artistsUpTo(db, lastId, jsonArrayFrom) {
  const tracks = (builder) =>
    builder.selectFrom('track').select(TRACK).whereRef('track.albumId', '=', 'album.id');
  const albums = (builder) =>
    builder
      .selectFrom('album')
      .select((inner) => ['id', 'title', 'artistId', jsonArrayFrom(tracks(inner)).as('tracks')])
      .whereRef('album.artistId', '=', 'artist.id');
  return db
    .selectFrom('artist')
    .select((builder) => ['id', 'name', jsonArrayFrom(albums(builder)).as('albums')])
    .where('id', '<=', lastId)
    .orderBy('id')
    .execute();
}

const reads = (db, { jsonArrayFrom, parsingJson = db }) => ({
  find: (id) => db.selectFrom('track').selectAll().where('id', '=', id).executeTakeFirst(),
  page: ({ genreId, longerThan, offset }) =>
    db
      .selectFrom('track')
      .selectAll()
      .where('genreId', '=', genreId)
      .where('milliseconds', '>', longerThan)
      .orderBy('name')
      .limit(25)
      .offset(offset)
      .execute(),
  all: () => db.selectFrom('track').selectAll().execute(),
  prefetch: (lastId) => artistsUpTo(parsingJson, lastId, jsonArrayFrom),
});

const writes = (db, { newKey }) => ({
  create: (sales) =>
    db.transaction().execute(async (transaction) => {
      const keys = [];
      for (const sale of sales)
        keys.push(await newKey(transaction.insertInto('sale').values(sale)));
      return keys;
    }),
  populate: (sales) =>
    db.transaction().execute(async (transaction) => {
      for (const batch of batchesOf(sales)) {
        await transaction.insertInto('sale').values(batch).execute();
      }
    }),
});

export const workloadsOn = (db, helpers) => ({ ...reads(db, helpers), ...writes(db, helpers) });
