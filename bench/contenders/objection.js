import createKnex from 'knex';
import { Model } from 'objection';

/** Knex joins the rows of an INSERT with UNION ALL on SQLite, which allows 500 of them. */
const BATCH_SIZE = 500;

const hasMany = (modelClass, from, to) => ({
  relation: Model.HasManyRelation,
  modelClass,
  join: { from, to },
});

class Track extends Model {
  static tableName = 'track';
}

class Album extends Model {
  static tableName = 'album';
  static relationMappings = { tracks: hasMany(Track, 'album.id', 'track.albumId') };
}

class Artist extends Model {
  static tableName = 'artist';
  static relationMappings = { albums: hasMany(Album, 'artist.id', 'album.artistId') };
}

class Sale extends Model {
  static tableName = 'sale';
}

async function create(transaction, sales) {
  const keys = [];
  for (const sale of sales) keys.push((await Sale.query(transaction).insert(sale)).id);
  return keys;
}

export function open({ dialect, address }) {
  const knex = createKnex(
    dialect === 'sqlite'
      ? { client: 'better-sqlite3', connection: { filename: address }, useNullAsDefault: true }
      : { client: 'pg', connection: address },
  );
  Model.knex(knex);
  return {
    find: (id) => Track.query().findById(id),
    page: ({ genreId, longerThan, offset }) =>
      Track.query()
        .where({ genreId })
        .where('milliseconds', '>', longerThan)
        .orderBy('name')
        .limit(25)
        .offset(offset),
    all: () => Track.query(),
    prefetch: (lastId) =>
      Artist.query().where('id', '<=', lastId).withGraphFetched('albums.tracks').orderBy('id'),
    create: (sales) => Model.transaction((transaction) => create(transaction, sales)),
    populate: (sales) => knex.batchInsert('sale', sales, BATCH_SIZE),
  };
}
