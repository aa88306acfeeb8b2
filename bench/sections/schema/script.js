import assert from 'node:assert/strict';
import { passThroughComponents } from '../../contenders/resultset/with-components.js';
import { listOf } from '../../data/random.js';
import { core } from '../../library.js';

const { tables, hasCustomClasses } = JSON.parse(process.argv[2]);
const { belongsTo, boolean, datetime, decimal, hasMany, integer, table, text } = core;

/** The tables form a ring, in which each belongs to the one before it. */
const sourceName = (number) => `Source${number % tables}`;

const declareTable = (number) =>
  table(`table_${number}`, {
    columns: {
      id: integer({ autoIncrement: true }),
      ownerId: integer({ name: 'owner_id' }),
      code: text(),
      [`note${number}`]: text({ nullable: true }),
      quantity: integer({ default: 0 }),
      price: decimal({ precision: 10, scale: 2 }),
      active: boolean(),
      createdAt: datetime({ name: 'created_at' }),
    },
    primaryKey: ['id'],
    unique: { [`table_${number}_code`]: ['code'] },
    relationships: {
      owner: belongsTo(sourceName(number - 1), { ownerId: 'id' }),
      items: hasMany(sourceName(number + 1), { id: 'ownerId' }),
    },
  });

function withCustomClasses(declared) {
  class Records extends core.ResultSet.for(declared) {
    active() {
      return this.search({ active: true });
    }
  }
  class Record extends core.Row.for(declared) {
    get label() {
      return this.code.toUpperCase();
    }
  }
  return { table: declared, resultset: Records, row: Record };
}

function entryOf(number) {
  const declared = declareTable(number);
  return [sourceName(number), hasCustomClasses ? withCustomClasses(declared) : declared];
}

const start = performance.now();
const sources = Object.fromEntries(listOf(tables, entryOf));
const declared = performance.now();
const Schema = core.defineSchema(sources, { components: passThroughComponents });
const defined = performance.now();

const set = Schema.connect('sqlite::memory:').resultset(sourceName(1));
const row = set.newResult({ code: 'a' });
assert(passThroughComponents.every((each) => set instanceof each || row instanceof each));
assert.equal(row.label, hasCustomClasses ? 'A' : undefined);
console.log(JSON.stringify({ declaring: declared - start, defining: defined - declared }));
