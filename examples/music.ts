// A small catalogue of invented music, for the tour and the manual.
import {
  belongsTo,
  decimal,
  defineSchema,
  hasMany,
  integer,
  manyToMany,
  ResultSet,
  Row,
  table,
  text,
} from 'resultset';
import { Standard } from 'resultset/components';

export const artist = table('artist', {
  columns: {
    id: integer({ autoIncrement: true }),
    name: text(),
    country: text({ nullable: true }),
  },
  primaryKey: ['id'],
  unique: { artist_name: ['name'] },
  relationships: { albums: hasMany('Album', { id: 'artistId' }) },
});

export const album = table('album', {
  columns: {
    id: integer({ autoIncrement: true }),
    artistId: integer({ name: 'artist_id' }),
    title: text(),
    year: integer({ nullable: true }),
  },
  primaryKey: ['id'],
  unique: { album_title: ['artistId', 'title'] },
  relationships: {
    artist: belongsTo('Artist', { artistId: 'id' }),
    tracks: hasMany('Track', { id: 'albumId' }, { orderBy: 'id', cascadeDelete: true }),
  },
});

export const track = table('track', {
  columns: {
    id: integer({ autoIncrement: true }),
    albumId: integer({ name: 'album_id' }),
    title: text(),
    plays: integer({ default: 0 }),
    price: decimal({ precision: 6, scale: 2, default: '0.99' }),
  },
  primaryKey: ['id'],
  relationships: {
    album: belongsTo('Album', { albumId: 'id' }),
    taggings: hasMany('Tagging', { id: 'trackId' }, { cascadeDelete: true }),
    tags: manyToMany('taggings', 'tag', { orderBy: 'label' }),
  },
});

export const tag = table('tag', {
  columns: { id: integer({ autoIncrement: true }), label: text() },
  primaryKey: ['id'],
  unique: { tag_label: ['label'] },
});

export const tagging = table('tagging', {
  columns: { trackId: integer({ name: 'track_id' }), tagId: integer({ name: 'tag_id' }) },
  primaryKey: ['trackId', 'tagId'],
  relationships: {
    track: belongsTo('Track', { trackId: 'id' }),
    tag: belongsTo('Tag', { tagId: 'id' }),
  },
});

export class Albums extends ResultSet.for(album) {
  released() {
    return this.search({ year: { '!=': null } });
  }

  newestFirst() {
    return this.search(null, { orderBy: 'year DESC' });
  }
}

export class Album extends Row.for(album) {
  get label(): string {
    return `${this.title} (${this.year ?? 'unreleased'})`;
  }
}

export const sources = {
  Artist: artist,
  Album: { table: album, resultset: Albums, row: Album },
  Track: track,
  Tag: tag,
  Tagging: tagging,
};

export class Music extends defineSchema(sources, { components: [Standard] }) {}

const [slow, live] = [{ label: 'slow' }, { label: 'live' }];

export const catalogue = [
  {
    name: 'Ada Quill',
    country: 'NZ',
    albums: [
      {
        title: 'Tin Roof',
        year: 1998,
        tracks: [
          { title: 'Rain', plays: 120, tags: [slow, live] },
          { title: 'Gutter', plays: 45 },
        ],
      },
      {
        title: 'Low Tide',
        year: 2004,
        tracks: [{ title: 'Kelp', plays: 300, price: '1.29', tags: [slow] }],
      },
      { title: 'Sketches' },
    ],
  },
  {
    name: 'Bram Oster',
    albums: [
      {
        title: 'Gravel',
        year: 2001,
        tracks: [
          { title: 'Quarry', plays: 80 },
          { title: 'Dust', plays: 15, tags: [live] },
        ],
      },
    ],
  },
  { name: 'Cleo Marsh', country: 'CA', albums: [{ title: 'Amber', year: 2010 }] },
  { name: 'Dov Lindqvist', country: 'CA' },
];

/** A database in memory, with the catalogue in it. */
export async function openMusic(url = 'sqlite::memory:') {
  const db = Music.connect(url);
  await db.deploy();
  await db.resultset('Artist').populate(catalogue);
  return db;
}
