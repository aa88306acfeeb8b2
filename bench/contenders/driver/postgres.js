import pg from 'pg';
import { foldArtists, readStatements } from './reads.js';

const INSERT = 'INSERT INTO sale ("trackId", customer, "unitPrice", quantity)';
const STATEMENTS = {
  ...readStatements((position) => `$${position}`),
  create: `${INSERT} VALUES ($1, $2, $3, $4) RETURNING id`,
  populate: `${INSERT} SELECT * FROM unnest($1::integer[], $2::text[], $3::numeric[], $4::integer[])`,
};

const columnsOf = (sales) => [
  sales.map((sale) => sale.trackId),
  sales.map((sale) => sale.customer),
  sales.map((sale) => sale.unitPrice),
  sales.map((sale) => sale.quantity),
];

async function create(client, run, sales) {
  const keys = [];
  await client.query('BEGIN');
  for (const { trackId, customer, unitPrice, quantity } of sales) {
    keys.push((await run('create', [trackId, customer, unitPrice, quantity])).rows[0].id);
  }
  await client.query('COMMIT');
  return keys;
}

export async function open({ address }) {
  const client = new pg.Client(address);
  await client.connect();
  const run = (name, values, rowMode) =>
    client.query({ name, text: STATEMENTS[name], values, rowMode });
  return {
    find: async (id) => (await run('find', [id])).rows[0],
    page: async ({ genreId, longerThan, offset }) =>
      (await run('page', [genreId, longerThan, offset])).rows,
    all: async () => (await run('all', [])).rows,
    prefetch: async (lastId) => foldArtists((await run('prefetch', [lastId], 'array')).rows),
    create: (sales) => create(client, run, sales),
    populate: (sales) => run('populate', columnsOf(sales)),
  };
}
