// A music shop of 275 artists, 350 albums and 3,500 tracks.
import { listOf, seeded } from './random.js';
import { createSales } from './sales.js';

export const WHOLE = { artists: 275, albums: 350, tracks: 3500 };
/** The first artists own exactly the first albums, and those the first tracks. */
export const FIRST = { artists: 50, albums: 70, tracks: 800 };
export const GENRES = 10;

const TABLES = `
  CREATE TABLE artist (id integer PRIMARY KEY, name text NOT NULL);
  CREATE TABLE album (
    id integer PRIMARY KEY,
    title text NOT NULL,
    "artistId" integer NOT NULL REFERENCES artist
  );
  CREATE TABLE track (
    id integer PRIMARY KEY,
    name text NOT NULL,
    "albumId" integer NOT NULL REFERENCES album,
    "mediaTypeId" integer NOT NULL,
    "genreId" integer NOT NULL,
    composer text,
    milliseconds integer NOT NULL,
    bytes integer NOT NULL,
    "unitPrice" numeric(10, 2) NOT NULL
  );
  CREATE INDEX album_artist ON album ("artistId");
  CREATE INDEX track_album ON track ("albumId");
  CREATE INDEX track_genre ON track ("genreId")`;

function ownerOf(random, id, owned, owners) {
  return id <= FIRST[owned]
    ? random.between(1, FIRST[owners])
    : random.between(FIRST[owners] + 1, WHOLE[owners]);
}

const makeArtist = (random, id) => [id, random.phrase(2)];
const makeAlbum = (random, id) => [id, random.phrase(3), ownerOf(random, id, 'albums', 'artists')];

/** Names are unique, so that an order by name has one right answer. */
const makeTrack = (random, id) => [
  id,
  `${random.phrase(2)} ${id}`,
  ownerOf(random, id, 'tracks', 'albums'),
  random.between(1, 5),
  random.between(1, GENRES),
  random.between(1, 4) === 1 ? null : random.phrase(3),
  random.between(60_000, 600_000),
  random.between(1_000_000, 20_000_000),
  random.pick([0.99, 1.49, 1.99]),
];

const literal = (value) => (typeof value === 'string' ? `'${value}'` : String(value));

function insert(connection, table, records) {
  const tuples = records.map((record) => `(${record.map(literal).join(', ')})`);
  return connection.execute(`INSERT INTO ${table} VALUES ${tuples.join(', ')}`);
}

export async function music(connection) {
  const random = seeded(1);
  const fill = (table, length, make) => {
    const records = listOf(length, (id) => make(random, id));
    return insert(connection, table, records);
  };
  await connection.execute(TABLES);
  await createSales(connection);
  await fill('artist', WHOLE.artists, makeArtist);
  await fill('album', WHOLE.albums, makeAlbum);
  await fill('track', WHOLE.tracks, makeTrack);
}
