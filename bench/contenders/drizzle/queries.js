// Drizzle's schema and query builders, which are the same on both databases.
import { and, eq, gt, lte, relations } from 'drizzle-orm';

function defineTables({ table, integer, text, price, generatedKey }) {
  const id = () => integer().primaryKey();
  const whole = () => integer().notNull();
  return {
    artist: table('artist', { id: id(), name: text().notNull() }),
    album: table('album', { id: id(), title: text().notNull(), artistId: whole() }),
    track: table('track', {
      id: id(),
      name: text().notNull(),
      albumId: whole(),
      mediaTypeId: whole(),
      genreId: whole(),
      composer: text(),
      milliseconds: whole(),
      bytes: whole(),
      unitPrice: price().notNull(),
    }),
    sale: table('sale', {
      id: generatedKey(),
      trackId: whole(),
      customer: text().notNull(),
      unitPrice: price().notNull(),
      quantity: whole(),
    }),
  };
}

export function defineMusic(builders) {
  const tables = defineTables(builders);
  const { artist, album, track } = tables;
  return {
    ...tables,
    artistRelations: relations(artist, ({ many }) => ({ albums: many(album) })),
    albumRelations: relations(album, ({ one, many }) => ({
      artist: one(artist, { fields: [album.artistId], references: [artist.id] }),
      tracks: many(track),
    })),
    trackRelations: relations(track, ({ one }) => ({
      album: one(album, { fields: [track.albumId], references: [album.id] }),
    })),
  };
}

/** Builders that take values or placeholders. `db` may be a transaction. */
export const queriesOf = ({ artist, track, sale }) => ({
  find: (db, { id }) => db.select().from(track).where(eq(track.id, id)),
  page: (db, { genreId, longerThan, offset }) =>
    db
      .select()
      .from(track)
      .where(and(eq(track.genreId, genreId), gt(track.milliseconds, longerThan)))
      .orderBy(track.name)
      .limit(25)
      .offset(offset),
  all: (db) => db.select().from(track),
  prefetch: (db, { lastId }) =>
    db.query.artist.findMany({
      where: lte(artist.id, lastId),
      orderBy: artist.id,
      with: { albums: { with: { tracks: true } } },
    }),
  insert: (db, values) => db.insert(sale).values(values),
});
