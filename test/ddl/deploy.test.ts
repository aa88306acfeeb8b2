import { expect } from 'chai';
import * as r from 'resultset';
import { belongsTo, defineSchema, ident, integer, sql, table, text } from 'resultset';
import { eachDatabase, refused } from '../support/databases.js';

eachDatabase('deploy', (engine) => {
  it('writes declared defaults into the table, whatever their text', async () => {
    const defaults = {
      words: "it's \\ ?",
      flag: true,
      big: 2n ** 60n,
      price: '-1.50',
      bytes: Buffer.from([0, 39]),
      document: { a: "'" },
      at: new Date(0),
      labels: ['a"', "b'"],
    };
    const types = {
      words: text,
      flag: r.boolean,
      big: r.bigint,
      price: (options) => r.decimal({ ...options, precision: 5, scale: 2 }),
      bytes: r.blob,
      document: r.json,
      at: r.datetime,
      labels: (options) => r.array(text(), options),
    };
    const columns = Object.fromEntries(
      Object.entries(types).map(([name, type]) => [name, type({ default: defaults[name] })]),
    );
    const db = await engine.open(
      defineSchema({
        T: table('t', { columns: { ...columns, loud: text({ default: sql`upper(${"o'k"})` }) } }),
      }),
    );
    await db.execute(sql`INSERT INTO t DEFAULT VALUES`);
    expect((await db.resultset('T').first()).getColumns()).to.eql({ ...defaults, loud: "O'K" });
  });

  it('makes checks of enums, partial and expression indexes, and foreign keys in a circle', async () => {
    const node = (name, other, more = {}) =>
      table(name, {
        columns: {
          id: integer(),
          otherId: integer({ nullable: true }),
          state: r.enumOf(['on', 'off'], { default: 'on' }),
          word: text({ nullable: true }),
        },
        primaryKey: ['id'],
        relationships: { other: belongsTo(other, { otherId: 'id' }, { onDelete: 'set null' }) },
        ...more,
      });
    const indexes = {
      one_word: {
        columns: [sql`lower(word)`],
        unique: true,
        where: sql`${ident('state')} = ${'on'}`,
      },
    };
    const db = await engine.open(
      defineSchema({ A: node('a', 'B', { indexes }), B: node('b', 'A') }),
    );
    const a = await db.resultset('A').create({ id: 1, word: 'x', other: { id: 2 } });
    await db.resultset('A').create({ id: 2, word: 'X', state: 'off' });
    expect(
      (
        await refused(
          db.resultset('A').create({ id: 3, word: 'X' }),
          'UNIQUE_VIOLATION',
          'A',
          'one_word',
        )
      ).constraint,
    ).to.equal('one_word');
    await refused(a.update({ state: sql`'other'` }), 'CHECK_VIOLATION', 'A', 'a_state_check');
    await refused(db.resultset('B').update({ otherId: 9 }), 'FOREIGN_KEY_VIOLATION', 'B.otherId');
    await db.resultset('B').delete();
    expect((await a.discardChanges()).otherId).to.equal(null);
  });

  it('creates all or nothing', async () => {
    const of = (name) => table(name, { columns: { id: integer() } });
    const { url } = await engine.open(defineSchema({ B: of('b') }));
    const db = engine.connect(defineSchema({ A: of('a'), B: of('b') }), url);
    await refused(db.deploy(), 'QUERY_FAILED', 'already exists');
    await refused(db.resultset('A').count(), 'QUERY_FAILED');
  });
});
