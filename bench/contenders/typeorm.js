import { DataSource, EntitySchema, LessThanOrEqual, MoreThan } from 'typeorm';
import { batchesOf } from './batches.js';

const integer = { type: 'integer' };
const text = { type: 'text' };
const id = { ...integer, primary: true };
const unitPrice = { type: 'numeric', precision: 10, scale: 2 };
const many = (target, inverseSide) => ({ type: 'one-to-many', target, inverseSide });
const one = (target, name) => ({ type: 'many-to-one', target, joinColumn: { name } });
const entity = (name, columns, relations) => new EntitySchema({ name, columns, relations });

const Artist = entity('artist', { id, name: text }, { albums: many('album', 'artist') });
const Album = entity(
  'album',
  { id, title: text, artistId: integer },
  { artist: one('artist', 'artistId'), tracks: many('track', 'album') },
);
const Track = entity(
  'track',
  {
    id,
    name: text,
    albumId: integer,
    mediaTypeId: integer,
    genreId: integer,
    composer: { ...text, nullable: true },
    milliseconds: integer,
    bytes: integer,
    unitPrice,
  },
  { album: one('album', 'albumId') },
);
const Sale = entity('sale', {
  id: { ...id, generated: true },
  trackId: integer,
  customer: text,
  unitPrice,
  quantity: integer,
});

const reads = (artists, tracks) => ({
  find: (id) => tracks.findOneBy({ id }),
  page: ({ genreId, longerThan, offset }) =>
    tracks.find({
      where: { genreId, milliseconds: MoreThan(longerThan) },
      order: { name: 'ASC' },
      skip: offset,
      take: 25,
    }),
  all: () => tracks.find(),
  prefetch: (lastId) =>
    artists.find({
      where: { id: LessThanOrEqual(lastId) },
      relations: { albums: { tracks: true } },
      order: { id: 'ASC' },
    }),
});

/** `insert` writes the new key into the object that it is given, so it gets a copy. */
async function create(manager, sales) {
  const keys = [];
  for (const sale of sales) keys.push((await manager.insert(Sale, { ...sale })).identifiers[0].id);
  return keys;
}

async function populate(manager, sales) {
  for (const batch of batchesOf(sales)) {
    await manager
      .createQueryBuilder()
      .insert()
      .into(Sale)
      .values(batch)
      .updateEntity(false)
      .execute();
  }
}

export async function open({ dialect, address }) {
  const connection =
    dialect === 'sqlite'
      ? { type: 'better-sqlite3', database: address }
      : { type: 'postgres', url: address };
  const source = new DataSource({ ...connection, entities: [Artist, Album, Track, Sale] });
  await source.initialize();
  return {
    ...reads(source.getRepository(Artist), source.getRepository(Track)),
    create: (sales) => source.transaction((manager) => create(manager, sales)),
    populate: (sales) => source.transaction((manager) => populate(manager, sales)),
  };
}
