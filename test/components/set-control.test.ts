import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import sinon from 'sinon';
import { openCounters } from '../support/counters.js';
import { eachDatabase, range, refused } from '../support/databases.js';

eachDatabase('SetControl', (engine) => {
  let three, none, many, log;
  before(async () => {
    many = (await openCounters(engine, 250)).counters;
    [three, none] = [many.search({ id: { '<': 3 } }), many.search([])];
  });
  beforeEach(() => (log = []));
  const noteRow = (label) => (_each, row) => log.push(`${label}${row.id}`);

  it('tells each callback where it stands', async () => {
    const facts = await three.map(
      (row, { index, count, isFirst, isNotFirst, isLast, isOdd, isEven }) => [
        row.id,
        index,
        count,
        isFirst,
        isNotFirst,
        isLast,
        isOdd,
        isEven,
      ],
    );
    expect(facts).to.eql([
      [0, 0, 1, true, false, false, true, false],
      [1, 1, 2, false, true, false, false, true],
      [2, 2, 3, false, true, true, true, false],
    ]);
    expect((await many.map(async (_row, each) => each.isLast)).indexOf(true)).to.equal(249);
    expect(await three.each((each) => expect(each.resultset).to.equal(three))).to.equal(three);
  });

  it('cycles through a list of callbacks, and awaits each in turn', async () => {
    await three.each([(each, row) => sleep(5).then(() => noteRow('a')(each, row)), noteRow('b')]);
    expect(log).to.eql(['a0', 'b1', 'a2']);
  });

  it('chains the actions of the each object, and awaits async ones before the next row', async () => {
    const note = (text) => () => log.push(text);
    await three.each((each, row) => {
      log.push(row.id);
      each
        .first(() => sleep(5).then(note('first')))
        .notFirst(note('more'))
        .odd(note('odd'), note('even'))
        .even(() => sleep(5));
      each
        .if(row.id === 1, note('one'))
        .if(async () => false, note('never'))
        .last(note('last'));
    });
    expect(log).to.eql([0, 'first', 'odd', 1, 'more', 'even', 'one', 2, 'more', 'odd', 'last']);
  });

  it('calls ifEmpty only when there was no row', async () => {
    const [callback, ifEmpty] = [sinon.spy(), sinon.spy()];
    await three.each(() => {}, ifEmpty).once(() => {}, ifEmpty);
    expect(ifEmpty.called).to.equal(false);
    await none.each(callback, ifEmpty).once(callback, ifEmpty);
    expect([callback.called, ifEmpty.args]).to.eql([false, [[none], [none]]]);
  });

  it('runs chained steps in order, going on from where once stopped', async () => {
    const ended = await three
      .once((row) => log.push(`once${row.id}`))
      .each(noteRow('each'))
      .tap(() => log.push('tap'))
      .each(noteRow('again'));
    expect(log).to.eql(['once0', 'each1', 'each2', 'tap', 'again0', 'again1', 'again2']);
    expect(ended).to.equal(three);
  });

  it('resolves an escaped loop to a copy that goes on, and never moves its receiver', async () => {
    const rest = await many.each((each) => each.if(each.count === 100, () => each.escape()));
    expect(rest).not.to.equal(many);
    expect((await rest.next()).id).to.equal(100);
    expect(
      await rest.once((row) => log.push(row.id)).each((_each, row) => log.push(row.id)),
    ).to.equal(many);
    expect(log).to.eql(range(250).slice(101));
    const shared = three.search({});
    await shared.next();
    const loops = await Promise.all(range(3, () => shared.map((row) => sleep(1, row.id))));
    expect([loops, (await shared.next()).id]).to.eql([Array(3).fill([0, 1, 2]), 1]);
  });

  it('gives tap and times a fresh copy and their arguments', async () => {
    const callback = async (copy, ...extra) =>
      log.push([copy === three, (await copy.next()).id, ...extra]);
    expect(await three.tap(callback, 'a').times(2, callback, 'b', 'c').times(0, callback)).to.equal(
      three,
    );
    expect(log).to.eql([
      [false, 0, 'a'],
      [false, 0, 'b', 'c'],
      [false, 0, 'b', 'c'],
    ]);
  });

  it('stops at an error, in a callback or an action, and runs no later step', async () => {
    const failure = new Error('failed');
    for (const callback of [
      () => Promise.reject(failure),
      async (each) => void each.first(() => Promise.reject(failure)),
    ]) {
      expect(
        await three
          .each([callback, noteRow('')])
          .tap(() => log.push('tap'))
          .catch((error) => error),
      ).to.equal(failure);
    }
    expect(log).to.eql([]);
    await refused(three.each([]), 'INVALID_ARGUMENT', 'function');
    await refused(
      three.times(-1, () => {}),
      'INVALID_ARGUMENT',
      'times',
    );
  });
});
