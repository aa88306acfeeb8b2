import { expect } from 'chai';
import { belongsTo, defineSchema, hasMany, integer, sql, table, text, view } from 'resultset';
import { Standard } from 'resultset/components';
import { collect, eachDatabase, range, refused, runScript } from '../support/databases.js';
import { ids, json, openMusic, sources } from '../support/music.js';

eachDatabase('names and kinds of source', (engine) => {
  const AWKWARD = ['order', 'user', 'a b', 'a"b', 'naïve', "'); throw 1; //\n\u2028`${x}\\"];

  it('takes awkward names for tables, columns, keys and relationships', async () => {
    const columns = Object.fromEntries(AWKWARD.map((name) => [name, text()]));
    const tableOf = (name) =>
      table(name, {
        columns: { id: integer(), parent: integer({ name: 'select', nullable: true }), ...columns },
        primaryKey: ['id'],
        unique: { [`${name} key`]: [name] },
        indexes: { [`${name} index`]: ['a"b'] },
        relationships: { [`${name} kids`]: hasMany(name, { id: 'parent' }) },
      });
    const db = await engine.open(
      defineSchema(Object.fromEntries(AWKWARD.map((name) => [name, tableOf(name)])), {
        components: [Standard],
      }),
    );
    const values = (value) => Object.fromEntries(AWKWARD.map((name) => [name, value]));
    for (const name of AWKWARD) {
      const set = db.resultset(name);
      const kids = `${name} kids`;
      const row = await set.create({ id: 1, ...values('x'), [kids]: [{ id: 2, ...values('y') }] });
      await set.populate([{ id: 3, ...values('z') }]);
      await row.update({ [name]: 'w' });
      await set.upsert({ id: 3, ...values('v') });
      const found = set.search(
        { [`${kids}.${name}`]: 'y' },
        {
          prefetch: kids,
          orderBy: `${name} DESC`,
          rows: 1,
          '+columns': { [`${name}!`]: { upper: name } },
        },
      );
      const expected = [
        {
          id: 1,
          parent: null,
          ...values('x'),
          [name]: 'w',
          [`${name}!`]: 'W',
          [kids]: [{ id: 2, parent: 1, ...values('y') }],
        },
      ];
      expect(json(await found.all())).to.eql(expected);
      expect(await found.hashRefs().all()).to.eql(expected);
      const error = await refused(set.create({ id: 4, ...values('v') }), 'UNIQUE_VIOLATION');
      expect(error).to.deep.include({ source: name, columns: [name] });
    }
  });

  it('takes __proto__ as the name of something selected', async () => {
    const { artists } = await openMusic(engine);
    const set = artists.search({ id: 4 }, { select: ['name'], as: ['__proto__'] });
    for (const found of [await set.hashRefs().first(), (await set.first()).toJSON()]) {
      expect(Object.entries(found)).to.eql([['__proto__', 'dov']]);
    }
  });

  it('prefetches six deep with names longer than PostgreSQL keeps', async () => {
    const long = 'relationshipWithAVeryLongNameThatGoesOnWellPastTheSixtyThreeBytesLimit';
    const node = table('node', {
      columns: { id: integer(), parentId: integer({ nullable: true }) },
      primaryKey: ['id'],
      relationships: { [long]: hasMany('Node', { id: 'parentId' }) },
    });
    const nodes = (
      await engine.open(defineSchema({ Node: node }, { components: [Standard] }))
    ).resultset('Node');
    await nodes.populate(range(7, (id) => ({ id, parentId: id === 0 ? null : id - 1 })));
    const prefetch = range(5).reduce((inner) => ({ [long]: inner }), long);
    const set = nodes.search(
      { [`${long}_6.id`]: 6 },
      {
        prefetch,
        rows: 1,
        '+columns': { [`${long}A`]: { abs: 'id' }, [`${long}B`]: sql`7` },
        orderBy: `${long}B`,
      },
    );
    const path = (row) => [row.id, ...(row[long] ?? []).flatMap(path)];
    const [root] = await collect(set.hashRefs());
    expect(path(root)).to.eql(range(7));
    expect([root[`${long}A`], root[`${long}B`]]).to.eql([0, 7]);
  });

  it('reads views, with values from bind, and refuses to write to them', async () => {
    const columns = { id: integer(), artistId: integer({ name: 'artist_id' }) };
    const Schema = defineSchema({
      ...sources,
      Stored: view('dated', { columns }),
      Since: view('since', {
        columns,
        sql: 'SELECT * FROM album WHERE year >= ?',
        primaryKey: ['id'],
        relationships: { artist: belongsTo('Artist', { artistId: 'id' }) },
      }),
      Fixed: view('fixed', { columns, sql: sql`SELECT * FROM album WHERE year = ${2001}` }),
    });
    const { db } = await openMusic(engine, Schema);
    await db.execute(sql`CREATE VIEW dated AS SELECT * FROM album WHERE year IS NOT NULL`);
    const since = (year) => db.resultset('Since').search(null, { bind: [year] });
    expect(await ids(db.resultset('Stored'))).to.eql([1, 2, 3, 5]);
    expect(await ids(db.resultset('Fixed'))).to.eql([3]);
    expect([await ids(since(2004)), await ids(since(2005))]).to.eql([[2, 5], [5]]);
    expect(
      await ids(
        since(2004)
          .search({ id: { '>': 2 } })
          .searchRelated('artist'),
      ),
    ).to.eql([3]);
    expect((await since(2005).find(5, { prefetch: 'artist' })).prefetched.artist.name).to.equal(
      'Cleo Marsh',
    );
    await refused(db.resultset('Since').all(), 'INVALID_SQL', 'Since', '"bind"');
    await refused(db.resultset('Stored').create({ id: 9 }), 'READ_ONLY', 'Stored is a view');
    await refused(db.resultset('Stored').delete(), 'READ_ONLY');
    await refused((await since(0).first()).delete(), 'READ_ONLY');
  });

  it('starts every resultset of a table with its attributes', async () => {
    const item = table('item', {
      columns: { id: integer() },
      primaryKey: ['id'],
      attributes: { orderBy: 'id DESC', where: { id: { '>': 1 } } },
    });
    const items = (await engine.open(defineSchema({ Item: item }))).resultset('Item');
    await items.populate(range(4, (id) => ({ id })));
    expect([await ids(items), await ids(items.search(null, { orderBy: 'id' }))]).to.eql([
      [3, 2],
      [2, 3],
    ]);
  });

  it('finds tables in database schemas, under the names that the connect option gives', async () => {
    const id = integer();
    const Schema = defineSchema({
      Parent: table('app.parent', {
        columns: { id },
        primaryKey: ['id'],
        indexes: { by_id: ['id'] },
      }),
      Child: table('app.child', {
        columns: { id },
        relationships: { parent: belongsTo('Parent', { id: 'id' }) },
      }),
    });
    const onConnect = ({ execute }) =>
      engine.name === 'sqlite' && execute(sql`ATTACH ':memory:' AS tenant`);
    const db = await engine.open(Schema, { schemas: { app: 'tenant' }, onConnect });
    await db.resultset('Child').create({ parent: { id: 7 } });
    expect(await db.execute(sql`SELECT id FROM tenant.child`)).to.eql([{ id: 7 }]);
    expect(await ids(db.resultset('Child').searchRelated('parent'))).to.eql([7]);
    const flat = await engine.open(Schema, { schemas: { app: null } });
    expect(await flat.execute(sql`SELECT id FROM child`)).to.eql([]);
  });

  it('reads the same where code cannot be generated', async () => {
    const { db, albums } = await openMusic(engine);
    const script = `
      import { Music } from './test/support/music.ts';
      const set = Music.connect(process.env.URL).resultset('Album').search(null, { prefetch: ['tracks', 'artist'], orderBy: ['id', 'tracks.id'] });
      console.log(JSON.stringify([await set.all(), await set.hashRefs().all()]));`;
    const { stdout } = await runScript(script, {
      env: { URL: db.url },
      flags: ['--disallow-code-generation-from-strings'],
    });
    const expected = json(
      await albums
        .search(null, { prefetch: ['tracks', 'artist'], orderBy: ['id', 'tracks.id'] })
        .all(),
    );
    expect(JSON.parse(stdout)).to.eql([expected, expected]);
  });
});
