// The TypeScript that is checked. Its tables form a ring, and each has columns of its own.
import { listOf } from '../../data/random.js';

export const TABLES = 100;
export const QUERIES = 300;

const around = (number) => ((number + TABLES - 1) % TABLES) + 1;

const declarationsOf = (own) => `
const table${own} = table('table_${own}', {
  columns: {
    id: integer({ autoIncrement: true }),
    ownerId: integer({ name: 'owner_id', nullable: true }),
    name${own}: text(),
    note${own}: text({ nullable: true }),
    quantity${own}: integer({ default: 0 }),
    price${own}: decimal({ precision: 10, scale: 2, default: '0' }),
    active: boolean({ default: true }),
    createdAt: datetime({ nullable: true }),
  },
  primaryKey: ['id'],
  unique: { table_${own}_name: ['name${own}'] },
  relationships: {
    owner: belongsTo('Source${around(own - 1)}', { ownerId: 'id' }),
    items: hasMany('Source${around(own + 1)}', { id: 'ownerId' }),
  },
});
class Set${own} extends ResultSet.for(table${own}) {
  declare $schema: Shop;
  named(pattern: string) { return this.search({ name${own}: { like: pattern } }); }
  inStock() { return this.search({ quantity${own}: { '>': 0 } }); }
}
class Row${own} extends Row.for(table${own}) {
  get label() { return this.name${own}.toUpperCase(); }
}`;

const entryOf = (own) =>
  `  Source${own}: { table: table${own}, resultset: Set${own}, row: Row${own} },`;

export const schemaProgram = () => `
import { belongsTo, boolean, datetime, decimal, defineSchema, hasMany, integer, ResultSet, Row, table, text } from 'resultset';
import { Standard } from 'resultset/components';
${listOf(TABLES, declarationsOf).join('\n')}

export class Shop extends defineSchema({
${listOf(TABLES, entryOf).join('\n')}
}, { components: [Standard] }) {}

export const db = Shop.connect('sqlite::memory:');
`;

/** Each gives the type of an expression, and the expression. */
const KINDS = [
  ({ set }) => ['string | undefined', `(await ${set}.find(1))?.label`],
  ({ set, own }) => [
    'number[]',
    `(await ${set}.named('A%').inStock().search({ active: true }, { orderBy: 'name${own} DESC' })
      .page(2).all()).map((row) => row.quantity${own})`,
  ],
  ({ set, own }) => [
    'number',
    `await ${set}.search({ or: [{ note${own}: null }, { quantity${own}: { between: [1, 5] } }],
      id: { in: [1, 2, 3] } }).count()`,
  ],
  ({ set, own, previous }) => [
    'string | undefined',
    `(await ${set}.search({ 'owner.name${previous}': { startsWith: 'A' } }, { join: 'owner' })
      .first())?.name${own}`,
  ],
  ({ set, afterNext }) => [
    'string | undefined',
    `(await ${set}.search(null, { prefetch: { items: 'items' } }).firstOrThrow())
      .prefetched.items[0]?.prefetched.items[0]?.name${afterNext}`,
  ],
  ({ set, own }) => [
    `{ id: number; name${own}: string }[]`,
    `await ${set}.search(null, { columns: ['id', 'name${own}'] }).hashRefs().all()`,
  ],
  ({ set, own, next }) => [
    'number',
    `(await ${set}.create({ name${own}: 'a', items: [{ name${next}: 'b', price${next}: '1.50' }] })).id`,
  ],
  ({ set }) => ['number', `await (await ${set}.findOrThrow(1)).items().named('A%').count()`],
  ({ set, next }) => [
    'number | null',
    `await ${set}.inStock().searchRelated('items', { active: true }).getColumn('quantity${next}').sum()`,
  ],
  ({ set, own }) => [
    'number',
    `await ${set}.search({ createdAt: { '<': new Date() } }).update({ note${own}: 'old' })`,
  ],
  ({ set }) => [
    '(string | undefined)[]',
    `await ${set}.prefetchRelated('items', (items) => items.inStock())
      .map((row) => row.prefetched.items[0]?.label)`,
  ],
];

function queryOf(number) {
  const [previous, own, next, afterNext] = [-1, 0, 1, 2].map((step) => around(number + step));
  const set = `db.resultset('Source${own}')`;
  const [type, code] = KINDS[number % KINDS.length]({ set, previous, own, next, afterNext });
  return `export const answer${number}: ${type} = ${code};`;
}

const usingSchema = (lines) => ["import { db } from './schema.js';", ...lines, ''].join('\n');

export const queriesProgram = () => usingSchema(listOf(QUERIES, queryOf));

/** The column is `name1`. */
export const MISSPELLINGS = {
  'a condition': `search({ nmae1: 'a' })`,
  orderBy: `search(null, { orderBy: 'nmae1' })`,
  create: `create({ name1: 'a', nmae1: 'a' })`,
  'a row': `findOrThrow(1).then((row) => row.nmae1)`,
};

/** One misspelling a line, from the second line on. */
export const misspeltProgram = () =>
  usingSchema(Object.values(MISSPELLINGS).map((call) => `db.resultset('Source1').${call};`));
