// The schema over the tables of data/families.js.
import { sources as music } from '../contenders/resultset/rows.js';
import { components, core, urlOf } from '../library.js';

const { decimal, defineSchema, hasMany, integer, table, text } = core;

const Parent = table('parent', {
  columns: { id: integer(), name: text() },
  primaryKey: ['id'],
  relationships: { children: hasMany('Child', { id: 'parentId' }) },
});

const Child = table('child', {
  columns: {
    id: integer(),
    parentId: integer(),
    name: text(),
    score: integer(),
    allowance: decimal({ precision: 10, scale: 2 }),
  },
  primaryKey: ['id'],
});

class Families extends defineSchema(
  { Parent, Child, Sale: music.Sale },
  { components: [components.Standard] },
) {}

export const connect = (database) => Families.connect(urlOf(database));

/** The sum of the keys from 1 to `count`, which shows that each row came once. */
export const sumOfKeys = (count) => (count * (count + 1)) / 2;
