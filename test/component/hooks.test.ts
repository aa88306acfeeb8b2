import { expect } from 'chai';
import { defineSchema, ident, ResultSet, Row, Storage } from 'resultset';
import { Standard } from 'resultset/components';
import { collect, eachDatabase, refused } from '../support/databases.js';
import { ids, openMusic, sources } from '../support/music.js';

const schemaWith = (...components) =>
  defineSchema(sources, { components: [...components, Standard] });

/** Hides the rows that the context names, by source. */
class Hiding extends ResultSet.component() {
  withHidden() {
    return this.withState(Hiding, true);
  }
  defaultConditions() {
    const hidden = this.stateFor(Hiding) ? undefined : this.context[this.resultSource.name];
    return [...super.defaultConditions(), ...(hidden ? [{ 'me.id': { notIn: hidden } }] : [])];
  }
}

eachDatabase('default conditions', (engine) => {
  let artists, albums, tracks, db;
  before(async () => {
    db = (await openMusic(engine, schemaWith(Hiding))).db.withContext({
      Album: [1],
      Artist: [2],
      Tag: [1],
    });
    [artists, albums, tracks] = ['Artist', 'Album', 'Track'].map((name) => db.resultset(name));
  });
  const childIds = (row, name) => row.prefetched[name].map((child) => child.id).sort();

  it('hold for every way of reading the source', async () => {
    expect(await ids(albums)).to.eql([2, 3, 4, 5]);
    expect(await albums.count()).to.equal(4);
    expect(await albums.find(1)).to.equal(null);
    expect(await albums.getColumn('year').min()).to.equal(2001);
    expect(await collect(albums)).to.have.length(4);
    expect(await ids(albums.asSubselectRs())).to.eql([2, 3, 4, 5]);
    expect(await ids(albums.union(albums))).to.eql([2, 3, 4, 5]);
  });

  it('hold in joins, prefetches, hops, subqueries and accessors', async () => {
    expect(await ids(artists.search({ 'albums.id': 1 }, { join: 'albums' }))).to.eql([]);
    expect(childIds(await artists.find(1, { prefetch: 'albums' }), 'albums')).to.eql([2, 4]);
    expect(childIds(await artists.prefetchRelated('albums').find(1), 'albums')).to.eql([2, 4]);
    expect(await ids(artists.searchRelated('albums'))).to.eql([2, 4, 5]);
    expect(await ids(tracks.search({ albumId: { in: albums.getColumn('id').asQuery() } }))).to.eql([
      3, 4, 5, 6,
    ]);
    expect(await ids((await artists.find(1)).albums())).to.eql([2, 4]);
    expect(await ids((await tracks.find(1)).tags())).to.eql([2]);
    expect(childIds(await tracks.find(1, { prefetch: 'tags' }), 'tags')).to.eql([2]);
  });

  it('hold for a join that a hop carries along', async () => {
    const set = tracks.search({ 'artist.id': 2 }, { join: { album: 'artist' } });
    expect(await ids(set.searchRelated('album'))).to.eql([]);
  });

  it('never hide a row because its parent is hidden', async () => {
    expect((await albums.find(3, { prefetch: 'artist' })).prefetched.artist).to.equal(null);
  });

  it('are lifted by state, which follows the chain into joins and across hops', async () => {
    expect(childIds(await artists.withHidden().find(1, { prefetch: 'albums' }), 'albums')).to.eql([
      1, 2, 4,
    ]);
    expect(await ids(artists.withHidden().search({}).searchRelated('albums'))).to.eql([
      1, 2, 3, 4, 5,
    ]);
    expect(await albums.count()).to.equal(4);
  });

  it('are not taken from the cache of another context', async () => {
    expect(await ids(db.withContext({ Album: [2, 3] }).resultset('Album'))).to.eql([1, 4, 5]);
    expect(await ids(db.withContext({ Album: undefined }).resultset('Album'))).to.eql([
      1, 2, 3, 4, 5,
    ]);
  });

  it('hold for set writes and upserts', async () => {
    const own = (await openMusic(engine, schemaWith(Hiding))).db;
    const hiding = own.withContext({ Album: [1] }).resultset('Album');
    expect(await hiding.update({ year: 1 })).to.equal(4);
    await refused(hiding.upsert({ artistId: 1, title: 'Tin Roof', year: 2 }), 'OUTSIDE_SET');
    expect((await own.resultset('Album').find(1)).year).to.equal(1998);
  });
});

eachDatabase('component hooks', (engine) => {
  it('show the context to resultsets and rows, related ones too, on one storage', async () => {
    const { db } = await openMusic(engine);
    const scoped = db.withContext({ user: 'u', tenant: 1 }).withContext({ tenant: 2 });
    const artist = await scoped.resultset('Artist').find(1, { prefetch: 'albums' });
    const holders = [artist, artist.prefetched.albums[0], artist.pupils(), await artist.bio()];
    for (const holder of holders) expect(holder.context).to.eql({ user: 'u', tenant: 2 });
    expect(db.resultset('Artist').context).to.eql({});
    expect(scoped.storage).to.equal(db.storage);
  });

  it('add attributes, which follow the chain but not a hop', async () => {
    class Since extends ResultSet.component() {
      static attributes = { since: (value, earlier = 0) => Math.max(value, earlier) };
      resolved() {
        const since = this.attribute('since');
        return super.resolved.call(
          since ? this.search({ year: { '>=': since } }, { since: null }) : this,
        );
      }
    }
    const { albums, artists } = await openMusic(engine, schemaWith(Since));
    const recent = albums.search(null, { since: 2004 }).search(null, { since: 1990 });
    expect(await ids(recent)).to.eql([2, 5]);
    expect(await ids(recent.searchRelated('tracks'))).to.eql([3]);
    const correlated = recent.search({ artistId: ident('me.id') }, { alias: 'a' }).asQuery();
    expect(await ids(artists.search({ exists: correlated }))).to.eql([1, 3]);
    await refused(
      () => albums.search(null, { sinec: 1 }),
      'UNKNOWN_ATTRIBUTE',
      'Did you mean "since"?',
    );
  });

  it('wrap execution and inflation on every reading path', async () => {
    const seen = [];
    const note = (what, result) => (seen.push(what), result);
    class OnSet extends ResultSet.component() {
      async execute(statement) {
        return note('set', await super.execute(statement));
      }
      stream(statement) {
        return note('set', super.stream(statement));
      }
      async afterFetch(rows) {
        await super.afterFetch(note(`fetched ${rows.length}`, rows));
      }
    }
    class OnRow extends Row.component() {
      static inflateResult(source, data, prefetched) {
        return note(source.name, super.inflateResult(source, data, prefetched));
      }
    }
    class OnStorage extends Storage.component() {
      execute(statement) {
        return note('storage', super.execute(statement));
      }
      stream(statement) {
        return note('storage', super.stream(statement));
      }
    }
    const { bios } = await openMusic(engine, schemaWith(OnSet, OnRow, OnStorage));
    const one = bios.search({ artistId: 1 });
    const row = ['storage', 'set', 'Bio', 'fetched 1'];
    const paths = [
      [() => one.all(), row],
      [() => one.first(), row],
      [() => one.single(), row],
      [() => bios.find(1), row],
      [() => one.next(), row],
      [() => collect(one), row],
      [() => one.count(), ['storage', 'set']],
      [() => one.exists(), ['storage', 'set']],
      [() => one.getColumn('story').max(), ['storage', 'set']],
      [
        () => bios.find(1, { prefetch: 'artist' }),
        ['storage', 'set', 'Artist', 'Bio', 'fetched 1'],
      ],
      [
        () => one.prefetchRelated('artist').all(),
        ['storage', 'set', 'storage', 'set', 'Artist', 'fetched 1', 'Bio', 'fetched 1'],
      ],
    ];
    for (const [read, expected] of paths) {
      seen.length = 0;
      await read();
      expect(seen, String(read)).to.eql(expected);
    }
  });
});
