const TRACK = `track.id, track.name, "albumId", "mediaTypeId", "genreId", composer, milliseconds,
  bytes, "unitPrice"`;

/** The SQL of the reading workloads. `mark(n)` is the placeholder of the nth value. */
export const readStatements = (mark) => ({
  find: `SELECT ${TRACK} FROM track WHERE id = ${mark(1)}`,
  page: `SELECT ${TRACK} FROM track WHERE "genreId" = ${mark(1)} AND milliseconds > ${mark(2)}
    ORDER BY name LIMIT 25 OFFSET ${mark(3)}`,
  all: `SELECT ${TRACK} FROM track`,
  prefetch: `SELECT artist.id, artist.name, album.id, title, "artistId", ${TRACK} FROM artist
    LEFT JOIN album ON "artistId" = artist.id LEFT JOIN track ON "albumId" = album.id
    WHERE artist.id <= ${mark(1)} ORDER BY artist.id`,
});

const trackIn = (record) => ({
  id: record[5],
  name: record[6],
  albumId: record[7],
  mediaTypeId: record[8],
  genreId: record[9],
  composer: record[10],
  milliseconds: record[11],
  bytes: record[12],
  unitPrice: record[13],
});

/** Nests the arrays of the prefetch statement as artists, albums and tracks. */
export function foldArtists(records) {
  const artists = [];
  const albums = new Map();
  let artist;
  for (const record of records) {
    if (artist?.id !== record[0]) {
      artists.push((artist = { id: record[0], name: record[1], albums: [] }));
    }
    if (record[2] === null) continue;
    let album = albums.get(record[2]);
    if (!album) {
      album = { id: record[2], title: record[3], artistId: record[4], tracks: [] };
      albums.set(album.id, album);
      artist.albums.push(album);
    }
    if (record[5] !== null) album.tracks.push(trackIn(record));
  }
  return artists;
}
