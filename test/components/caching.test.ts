import { expect } from 'chai';
import { openCounters } from '../support/counters.js';
import { collect, eachDatabase, statementsOf } from '../support/databases.js';
import { ids } from '../support/music.js';

eachDatabase('Caching', (engine) => {
  let db, counters, cached;
  beforeEach(async () => {
    ({ db, counters } = await openCounters(engine, 3));
    cached = counters.search(null, { cache: true });
  });

  for (const start of ['all', 'first', 'next']) {
    it(`runs one query, at ${start}(), and then answers without SQL`, async () => {
      const statements = await statementsOf(db, async () => {
        await Promise.all([cached[start](), cached.all()]);
        (await cached.all()).pop();
        expect([
          await ids(cached),
          await cached.count(),
          await cached.exists(),
          (await cached.reset().next()).id,
        ]).to.eql([[0, 1, 2], 3, true, 0]);
        expect(await cached.first()).to.equal((await collect(cached))[0]);
        expect(await cached.map((row) => row.id)).to.eql([0, 1, 2]);
      });
      expect(statements).to.have.length(1);
    });
  }

  it('starts a refined set uncached, and caches nothing unless asked', async () => {
    await Promise.all([cached.all(), counters.all()]);
    const refined = cached.search({ id: 1 });
    expect([counters.getCache(), refined.getCache(), await cached.count({ id: 1 })]).to.eql([
      null,
      null,
      1,
    ]);
    await refined.all();
    expect(refined.getCache()).to.have.length(1);
  });

  it('is set and cleared by hand', async () => {
    const [, second] = await counters.all();
    expect(await counters.setCache([second]).all()).to.eql([second]);
    expect(await ids(counters.clearCache())).to.eql([0, 1, 2]);
  });

  it('does not go stale through its own writes, or those of its rows', async () => {
    const [first, second] = await cached.all();
    await first.delete();
    await second.update({ value: 9 });
    expect((await cached.all()).map((row) => row.value)).to.eql([9, 0]);
    await cached.create({ id: 7 });
    expect(await ids(cached)).to.eql([1, 2, 7]);
    await cached.update({ value: 1 });
    expect((await cached.first()).value).to.equal(1);
  });
});
