// A table large enough to be read in several batches.
import { defineSchema, hasMany, integer, table, text } from 'resultset';
import { Standard } from 'resultset/components';
import { range } from './databases.js';

const counter = table('counter', {
  columns: {
    id: integer(),
    value: integer({ default: 0 }),
    parentId: integer({ nullable: true }),
    note: text({ nullable: true }),
  },
  primaryKey: ['id'],
  indexes: { counter_parent: ['parentId'], counter_value: ['value'] },
  relationships: { children: hasMany('Counter', { id: 'parentId' }) },
});

export class Counters extends defineSchema({ Counter: counter }, { components: [Standard] }) {}

/** Counters with the keys from 0 to `count - 1`, in that order. */
export async function openCounters(engine, count, options) {
  const db = await engine.open(Counters, options);
  await db.resultset('Counter').populate(range(count, (id) => ({ id })));
  return { db, counters: db.resultset('Counter').search(null, { orderBy: 'id' }) };
}
