// A short tour, on SQLite in memory: npm start
import { defineSchema, ResultSet } from 'resultset';
import { Standard } from 'resultset/components';
import { catalogue, sources } from './music.js';
import { show, showSql, step } from './presenter.js';

/** A component: it adds a method, with an option, to every resultset that loads it. */
class Top extends ResultSet.component() {
  static defaults = { rows: 3 };

  top(column: string): this {
    return this.refine(null, { orderBy: { desc: column }, rows: this.optionsFor(Top).rows });
  }
}

class Music extends defineSchema(sources, { components: [Top.with({ rows: 2 }), Standard] }) {}

const db = Music.connect('sqlite::memory:');
const [artists, albums, tracks] = [
  db.resultset('Artist'),
  db.resultset('Album'),
  db.resultset('Track'),
];
await db.deploy();
await artists.populate(catalogue);
const ada = await artists.findOrThrow({ name: 'Ada Quill' });
db.onQuery(showSql);

step('Your own methods, in a chain', 'await albums.released().newestFirst().first()');
show((await albums.released().newestFirst().firstOrThrow()).label);

step('The same methods, through a relationship', 'await ada.albums().released().count()');
show(await ada.albums().released().count());

step(
  'A prefetch, whose limit counts parents',
  "artists.search(null, { prefetch: { albums: 'tracks' }, orderBy: 'name', rows: 2 })",
);
for (const artist of await artists
  .search(null, { prefetch: { albums: 'tracks' }, orderBy: 'name', rows: 2 })
  .all()) {
  const counts = artist.prefetched.albums.map(
    (album) => `${album.title} [${album.prefetched.tracks.length}]`,
  );
  show(`${artist.name}: ${counts.join(', ')}`);
}

step('A pager', "await tracks.search(null, { orderBy: 'title', rows: 2 }).page(2).pager()");
const pager = await tracks.search(null, { orderBy: 'title', rows: 2 }).page(2).pager();
show(
  `page ${pager.currentPage} of ${pager.lastPage}, tracks ${pager.first} to ${pager.last} of ${pager.totalEntries}`,
);

step('SetControl', 'await albums.released().newestFirst().once(newest).each(older)');
await albums
  .released()
  .newestFirst()
  .once((album) => show(`newest: ${album.label}`))
  .each((each, album) => show(`${each.isLast ? 'oldest' : 'before'}: ${album.label}`));

step('A component written in this example', "await tracks.top('plays').hashRefs().all()");
for (const track of await tracks.top('plays').hashRefs().all()) show(JSON.stringify(track));
show(db.source('Track').resultsetClass.mro.join(' › '));

step(
  'A nested create',
  "await artists.create({ name: 'Eve Rook', albums: [{ title: 'First Light' }] })",
);
const eve = await artists.create({ name: 'Eve Rook', albums: [{ title: 'First Light' }] });
show(JSON.stringify(eve));

step(
  'A rollback, which the row object follows',
  "await db.txnDo(async () => { await eve.update({ name: 'Eve R.' }); throw new Error('no'); })",
);
await db
  .txnDo(async () => {
    await eve.update({ name: 'Eve R.' });
    throw new Error('no');
  })
  .catch(() => show(`still ${eve.name}`));

console.log();
await db.disconnect();
