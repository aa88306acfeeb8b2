import { expect } from 'chai';
import { defineSchema, ident, integer, sql, table, text } from 'resultset';
import { Standard } from 'resultset/components';
import { openCounters } from '../support/counters.js';
import { eachDatabase, range, refused, statementsOf } from '../support/databases.js';
import { ids, json, openMusic } from '../support/music.js';

eachDatabase('writing through a resultset', (engine) => {
  let db, artists, albums, tracks, tags, taggings, bios;
  beforeEach(
    async () => ({ db, artists, albums, tracks, tags, taggings, bios } = await openMusic(engine)),
  );
  const counts = () =>
    Promise.all([artists, bios, albums, tracks, tags, taggings].map((set) => set.count()));

  describe('create', () => {
    it('gives the row with its key and its defaults, in one statement', async () => {
      let row;
      expect(
        await statementsOf(
          db,
          async () => (row = await tracks.create({ title: 'New', albumId: undefined })),
        ),
      ).to.have.length(1);
      expect(row.toJSON()).to.eql({
        id: 8,
        albumId: null,
        title: 'New',
        seconds: 180,
        price: '0.99',
      });
      expect([row.inStorage, row.wasCreated, row.isChanged]).to.eql([true, true, false]);
      expect((await tracks.create({ title: sql`upper(${'a'})`, id: 50 })).getColumns()).to.include({
        id: 50,
        title: 'A',
      });
    });

    it('takes the set’s own equalities as defaults', async () => {
      const set = albums
        .search({ 'me.artistId': 4, year: { '=': 2020 }, title: { like: '%' } })
        .search([{ id: 1 }, { id: 2 }]);
      expect((await set.create({ title: 'a' })).getColumns()).to.eql({
        id: 6,
        artistId: 4,
        title: 'a',
        year: 2020,
      });
      expect((await set.create({ title: 'b', year: null })).year).to.equal(null);
      expect(
        (await artists.search({ id: 2 }).searchRelated('albums').create({ title: 'c' })).artistId,
      ).to.equal(2);
      await refused(
        artists.searchRelated('albums').create({ title: 'd' }),
        'OUTSIDE_SET',
        'createRelated',
      );
    });

    it('nests through every kind of relationship', async () => {
      const made = await artists.create({
        name: 'Eve',
        mentor: { name: 'Fay', mentor: await artists.find(4) },
        bio: { story: 'Short.' },
        albums: [
          {
            title: 'One',
            tracks: [
              { title: 'a', tags: [{ label: 'slow' }, { label: 'new' }, await tags.find(2)] },
              tracks.newResult({ title: 'b' }),
              await tracks.find(7),
            ],
          },
        ],
      });
      const found = await artists.hashRefs().find(made.id, {
        prefetch: [{ mentor: 'mentor' }, 'bio', { albums: { tracks: 'tags' } }],
        orderBy: 'tracks.title',
      });
      expect([found.mentor.name, found.mentor.mentor.name, found.bio.story]).to.eql([
        'Fay',
        'dov',
        'Short.',
      ]);
      expect(
        found.albums[0].tracks.map((track) => [track.title, track.tags.map((tag) => tag.id)]),
      ).to.eql([
        ['100%_stray', []],
        ['a', [2, 4, 1]],
        ['b', []],
      ]);
    });

    it('reuses a parent that is given by a whole key, and makes one that is not', async () => {
      expect(
        (await albums.create({ title: 'x', artist: { name: 'dov', country: 'XX' } })).artistId,
      ).to.equal(4);
      expect(
        (
          await tracks.create({
            title: 'x',
            album: { title: 'Gravel', artist: await artists.find(2) },
          })
        ).albumId,
      ).to.equal(3);
      expect(
        (
          await tracks.create({
            title: 'x',
            album: { title: 'Gravel', artist: { name: 'Bram Oster' } },
          })
        ).albumId,
      ).to.equal(3);
      expect(
        (await tracks.create({ title: 'x', album: { title: 'Gravel', artist: { name: 'Eve' } } }))
          .albumId,
      ).to.equal(7);
      expect(await artists.count()).to.equal(5);
    });

    it('leaves nothing of a nested create or a createMany that fails', async () => {
      const before = await counts();
      await refused(
        artists.create({
          name: 'Eve',
          albums: [{ title: 'a', tracks: [{ title: 'b' }, { titel: 'c' }] }],
        }),
        'UNKNOWN_COLUMN',
        'Track',
        'Did you mean "title"?',
      );
      await refused(artists.createMany([{ name: 'Eve' }, { name: 'dov' }]), 'UNIQUE_VIOLATION');
      await refused(
        albums.create({ title: 'x', artist: await tags.find(1) }),
        'INVALID_VALUE',
        'Album.artist',
        'a row of Tag',
      );
      await refused(
        albums.create({ title: 'x', artistId: 2, artist: await artists.find(1) }),
        'INVALID_VALUE',
        'disagree',
      );
      const endless = { name: 'Loop' };
      endless.mentor = endless;
      await refused(artists.create(endless), 'LIMIT_EXCEEDED');
      expect(await counts()).to.eql(before);
    });
  });

  it('gives each broken constraint the same code, source and columns', async () => {
    const faults = [
      [
        () => artists.create({ name: 'dov' }),
        {
          code: 'UNIQUE_VIOLATION',
          source: 'Artist',
          columns: ['name'],
          constraint: 'artist_name',
        },
      ],
      [
        () => albums.create({ artistId: 2, title: 'Gravel' }),
        {
          code: 'UNIQUE_VIOLATION',
          source: 'Album',
          columns: ['artistId', 'title'],
          constraint: 'album_title',
        },
      ],
      [
        () => tags.populate([{ id: 1, label: 'Gravel' }]),
        { code: 'UNIQUE_VIOLATION', source: 'Tag', columns: ['id'], constraint: 'primary' },
      ],
      [
        () => albums.create({ title: 'Gravel' }),
        { code: 'NOT_NULL_VIOLATION', source: 'Album', columns: ['artistId'] },
      ],
      [
        () => albums.update({ title: null }),
        { code: 'NOT_NULL_VIOLATION', source: 'Album', columns: ['title'] },
      ],
      [
        () => tags.create({ id: null, label: 'Gravel' }),
        { code: 'NOT_NULL_VIOLATION', source: 'Tag', columns: ['id'] },
      ],
      [
        () => bios.create({ story: 'Gravel' }),
        { code: 'NOT_NULL_VIOLATION', source: 'Bio', columns: ['artistId'] },
      ],
      [
        () => albums.create({ artistId: 99, title: 'Gravel' }),
        { code: 'FOREIGN_KEY_VIOLATION', source: 'Album' },
        'Album.artistId',
      ],
      [() => tags.delete(), { code: 'FOREIGN_KEY_VIOLATION', source: 'Tag' }, 'Tagging.tagId'],
    ];
    const before = await counts();
    for (const [write, facts, ...words] of faults) {
      const error = await refused(
        write,
        facts.code,
        facts.source,
        ...(facts.columns ?? []),
        ...words,
      );
      expect(error).to.deep.include(facts);
      expect(error.message).not.to.match(/dov|Gravel|99/);
    }
    expect(await counts()).to.eql(before);
  });

  describe('populate', () => {
    it('takes objects with differing keys, giving a missing one the column’s default', async () => {
      const own = await engine.open(
        defineSchema({
          T: table('t', {
            columns: {
              id: integer({ autoIncrement: true }),
              n: integer({ nullable: true, default: sql`40 + 2` }),
            },
            primaryKey: ['id'],
          }),
        }),
      );
      expect(
        await own
          .resultset('T')
          .populate([{ n: 1 }, {}, { n: null }, { n: undefined }, { n: sql`5` }, { n: 6 }]),
      ).to.equal(6);
      expect(await own.resultset('T').search(null, { orderBy: 'id' }).getColumn('n').all()).to.eql([
        1,
        42,
        null,
        42,
        5,
        6,
      ]);
    });

    it('takes a header with records, nested objects, and the set’s equalities', async () => {
      const ofDov = (await artists.find(4)).albums();
      expect(
        await ofDov.populate([
          ['title', 'year'],
          ['a', 1],
          ['b', undefined],
        ]),
      ).to.equal(2);
      expect(
        await ofDov.populate([
          { title: 'c' },
          { title: 'd', tracks: [{ title: 't' }] },
          { title: 'e' },
        ]),
      ).to.equal(3);
      expect([await ofDov.populate([]), await ofDov.populate([['title']])]).to.eql([0, 0]);
      expect(await ofDov.search(null, { orderBy: 'id' }).getColumn('title').all()).to.eql([
        ...'abcde',
      ]);
      await refused(ofDov.populate([['title', 'year'], ['f']]), 'INVALID_ARGUMENT', '2 values');
      await refused(ofDov.populate([['titel'], ['f']]), 'UNKNOWN_COLUMN', 'Did you mean "title"?');
      await refused(ofDov.populate([{ title: 'f' }, undefined]), 'INVALID_ARGUMENT');
      await refused(ofDov.populate({ title: 'f' }), 'INVALID_ARGUMENT', 'iterable');
      expect(await ofDov.count()).to.equal(5);
    });

    it('takes an async iterable without running far ahead of the database, even one that reads it', async () => {
      const { db: own, counters } = await openCounters(engine, 6000, { poolSize: 1 });
      let [given, sent, furthestAhead] = [0, 0, 0];
      own.onQuery(({ sql: text, rows }) => /^(?:INSERT|COPY)/.test(text) && (sent += rows));
      async function* copies() {
        const reused = {};
        for await (const row of counters) {
          furthestAhead = Math.max(furthestAhead, ++given - sent);
          yield Object.assign(reused, { id: row.id + 6000 });
        }
      }
      expect(await counters.populate(copies())).to.equal(6000);
      expect([await counters.count(), await counters.getColumn('id').max()]).to.eql([
        12_000, 11_999,
      ]);
      expect(furthestAhead).to.be.at.most(5000);
    });

    it('leaves nothing of 200,000 rows whose last is bad, or of an iterable that throws', async () => {
      const { counters } = await openCounters(engine, 0);
      await refused(
        counters.populate(range(200_000, (id) => ({ id: id % 199_999 }))),
        'UNIQUE_VIOLATION',
        'Counter',
      );
      function* failing() {
        yield* range(12_000, (id) => ({ id }));
        throw new Error('the source broke');
      }
      expect((await counters.populate(failing()).catch((error) => error)).message).to.equal(
        'the source broke',
      );
      expect(await counters.count()).to.equal(0);
    });
  });

  describe('finding or creating', () => {
    it('matches on the key alone, and tells found from created', async () => {
      const found = await artists.hashRefs().findOrCreate({ name: 'dov', country: 'XX' });
      const made = await artists.findOrCreate({ name: 'Eve', albums: [{ title: 'a' }] });
      expect([
        found.id,
        found.country,
        found.wasCreated,
        made.wasCreated,
        await made.countRelated('albums'),
      ]).to.eql([4, 'CA', false, true, 1]);
      const updated = await artists.updateOrCreate({ name: 'dov', country: 'XX', mentor: made });
      expect([updated.wasCreated, (await artists.find(4)).getColumns()]).to.eql([
        false,
        { id: 4, name: 'dov', country: 'XX', mentorId: 5 },
      ]);
      expect(
        (await artists.updateOrCreate({ id: 4, name: 'Dov' }, { key: 'primary' })).name,
      ).to.equal('Dov');
      expect([
        (await artists.findOrNew({ name: 'Fay' })).inStorage,
        (await artists.updateOrNew({ name: 'Fay' })).inStorage,
      ]).to.eql([false, false]);
      expect(await artists.count()).to.equal(5);
    });

    it('goes by all the values where they cover no key', async () => {
      expect((await tracks.findOrCreate({ title: '100%_stray', albumId: null })).id).to.equal(7);
      expect((await tracks.findOrCreate({ title: 'Rain', albumId: 2 })).wasCreated).to.equal(true);
      await refused(tracks.findOrCreate({ title: undefined }), 'INCOMPLETE_KEY');
      await refused(tracks.findOrCreate({ title: { '!=': '' } }), 'INVALID_VALUE', 'Track.title');
    });

    it('upserts in one statement', async () => {
      const upsert = async (...parameters) => {
        let row;
        expect(
          await statementsOf(db, async () => (row = await albums.upsert(...parameters))),
        ).to.have.length(1);
        expect(row.getColumns()).to.eql((await albums.find(row.id)).getColumns());
        return [row.wasCreated, row.year, row.inStorage, row.isChanged];
      };
      const key = { artistId: 4, title: 'Up' };
      expect(await upsert({ ...key, year: 1 })).to.eql([true, 1, true, false]);
      expect(await upsert({ ...key, year: 2 })).to.eql([false, 2, true, false]);
      expect(await upsert(key)).to.eql([false, 2, true, false]);
      expect(await upsert({ ...key, year: 3 }, { update: [] })).to.eql([false, 2, true, false]);
      expect(await upsert({ ...key, year: 4 }, { update: ['year'], key: 'album_title' })).to.eql([
        false,
        4,
        true,
        false,
      ]);
      expect(await upsert(key, { update: { year: sql`${ident('year')} + ${10}` } })).to.eql([
        false,
        14,
        true,
        false,
      ]);
      expect(await upsert({ artistId: 4, title: 'Other' })).to.eql([true, null, true, false]);
      await refused(albums.upsert({ title: 'Up' }), 'INCOMPLETE_KEY', 'Album');
      await refused(albums.search({ year: { '<': 5 } }).upsert({ ...key, year: 0 }), 'OUTSIDE_SET');
      await refused(
        albums.upsert({ ...key, tracks: [{ title: 'x' }] }),
        'INVALID_ARGUMENT',
        'updateOrCreate',
      );
    });

    const ways = {
      'each on its own': (work) => Promise.all(range(20, work)),
      'each in its own transaction': (work) => Promise.all(range(20, () => db.txnDo(work))),
      'all in one transaction': (work) => db.txnDo(() => Promise.all(range(20, work))),
    };
    for (const [way, race] of Object.entries(ways)) {
      it(`makes one row of 20 calls for one key, ${way}`, async () => {
        for (const method of ['findOrCreate', 'updateOrCreate', 'upsert']) {
          const rows = await race(() => artists[method]({ name: method, country: 'XX' }));
          expect(
            [new Set(rows.map((row) => row.id)).size, rows.filter((row) => row.wasCreated).length],
            method,
          ).to.eql([1, 1]);
          expect(await artists.count({ name: method })).to.equal(1);
        }
      });
    }
  });

  describe('update and delete', () => {
    const sets = {
      plain: () => tracks.search({ seconds: 240 }),
      aliased: () => tracks.search({ 't.id': 1 }, { alias: 't' }),
      empty: () => tracks.search([]),
      joined: () => tracks.search({ 'tags.id': [1, 2] }, { join: 'tags' }),
      limited: () => tracks.search(null, { orderBy: ['seconds DESC', 'id'], rows: 2, offset: 1 }),
      paged: () => tracks.search(null, { orderBy: 'id', rows: 3 }).page(3),
      'joined and limited': () => tracks.search(null, { join: 'tags', orderBy: 'id', rows: 3 }),
      'prefetched and limited': () =>
        tracks.search(null, { prefetch: 'tags', orderBy: ['tags.label', 'id'], rows: 2 }),
      'grouped by key': () =>
        tracks.search(null, {
          join: 'taggings',
          '+columns': { n: { count: 'taggings.tagId' } },
          groupBy: 'me.id',
          having: { n: 1 },
        }),
      'reached by hops': () =>
        artists.search({ name: 'Ada Quill' }).searchRelated('albums').searchRelated('tracks'),
      'reached from a row': async () => (await tags.find(2)).tracks(),
      combined: () => tracks.search({ id: 1 }).union(tracks.search({ id: 6 })),
      'plain objects of some columns': () =>
        tracks.search({ albumId: 3 }, { columns: ['id'] }).hashRefs(),
    };
    for (const [name, make] of Object.entries(sets)) {
      it(`touch exactly the rows of a set that is ${name}`, async () => {
        const set = await make();
        const expected = [...new Set(await ids(set))].sort();
        let count;
        const statements = await statementsOf(
          db,
          async () => (count = await set.update({ price: sql`${ident('me.price')} + 100` })),
        );
        expect([
          count,
          statements.length,
          await ids(tracks.search({ price: { '>=': 100 } })),
        ]).to.eql([expected.length, 1, expected]);
        expect([
          await set.updateAll({ title: 'x' }),
          await ids(tracks.search({ title: 'x' })),
        ]).to.eql([expected.length, expected]);
        expect(await set.deleteAll()).to.equal(expected.length);
        expect(await ids(tracks)).to.eql(
          [1, 2, 3, 4, 5, 6, 7].filter((id) => !expected.includes(id)),
        );
      });
    }

    it('fit the result of an expression to its column', async () => {
      const rain = tracks.search({ id: 1 });
      await rain.update({ price: sql`price * 1.5 + 0.1 + 0.2`, seconds: sql`seconds * 1.0025` });
      expect(await rain.hashRefs().single({ price: '1.79', seconds: 201 })).to.include({
        price: '1.79',
        seconds: 201,
      });
    });

    it('delete by a composite key within a limit, in one statement', async () => {
      const set = taggings.search(
        { 'tag.label': { '!=': '' } },
        { join: 'tag', orderBy: 'weight DESC', rows: 2 },
      );
      expect(await statementsOf(db, () => set.delete())).to.have.length(1);
      expect((await taggings.getColumn('weight').all()).sort()).to.eql([1, 2]);
    });

    it('touch only the rows that a set holds, by key', async () => {
      const prefetched = async () =>
        (await albums.find(3, { prefetch: 'tracks', where: { 'tracks.id': [4, 6] } })).tracks();
      expect(await (await prefetched()).update({ title: 'x' })).to.equal(2);
      expect(await (await prefetched()).updateAll({ seconds: 1 })).to.equal(2);
      expect(await ids(tracks.search({ title: 'x', seconds: 1 }))).to.eql([4, 6]);
      expect(await (await prefetched()).delete()).to.equal(2);
      const cached = taggings.search({ tagId: 1 }, { cache: true }).hashRefs();
      await cached.all();
      await taggings.create({ trackId: 2, tagId: 1 });
      expect([await cached.deleteAll(), json(await cached.all())]).to.eql([
        2,
        [{ trackId: 2, tagId: 1, weight: 1 }],
      ]);
      expect([await cached.delete(), await taggings.count()]).to.eql([1, 2]);
    });

    it('refuse a condition, and a set whose rows are no rows of the table', async () => {
      await refused(tracks.delete({ id: 1 }), 'INVALID_ARGUMENT', 'search()');
      await refused(tracks.delete(undefined), 'INVALID_ARGUMENT');
      await refused(tracks.update({ title: 'x' }, { id: 1 }), 'INVALID_ARGUMENT');
      await refused(
        tracks.search(null, { groupBy: 'albumId' }).update({ title: 'x' }),
        'INVALID_QUERY',
        'Track.id',
      );
      await refused(
        tracks.search(null, { columns: 'seconds', distinct: true }).delete(),
        'INVALID_QUERY',
        'distinct',
      );
      await refused(
        tracks.search(null, { columns: { n: { count: '*' } } }).delete(),
        'INVALID_QUERY',
      );
      expect([
        await tracks.update({ title: undefined }),
        await tracks.count({ title: 'x' }),
        await tracks.count(),
      ]).to.eql([0, 0, 7]);
    });

    it('undo all of an updateAll or deleteAll that fails part-way', async () => {
      const before = json(await tags.all());
      await refused(tags.updateAll({ label: 'same' }), 'UNIQUE_VIOLATION');
      await refused(tags.search(null, { orderBy: 'id DESC' }).deleteAll(), 'FOREIGN_KEY_VIOLATION');
      expect(json(await tags.all())).to.eql(before);
    });

    it('work on a table without a primary key, or say that they cannot', async () => {
      const own = await engine.open(
        defineSchema({ T: table('t', { columns: { word: text() } }) }, { components: [Standard] }),
      );
      const set = own.resultset('T');
      const [row] = await set.createMany([{ word: 'a' }, { word: 'a' }, { word: 'b' }]);
      expect(await set.search({ word: 'a' }).update({ word: 'c' })).to.equal(2);
      for (const write of [
        () => row.update({ word: 'd' }),
        () => row.delete(),
        () => row.discardChanges(),
        () => set.slice(0, 0).delete(),
        () => set.deleteAll(),
      ]) {
        await refused(write, 'INCOMPLETE_KEY', 'primary key');
      }
      expect([row.word, await set.delete()]).to.eql(['a', 3]);
    });
  });
});
