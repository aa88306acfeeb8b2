import { Kysely, PostgresDialect } from 'kysely';
import { jsonArrayFrom } from 'kysely/helpers/postgres';
import pg from 'pg';
import { workloadsOn } from './queries.js';

export function open({ address }) {
  const pool = new pg.Pool({ connectionString: address });
  return workloadsOn(new Kysely({ dialect: new PostgresDialect({ pool }) }), {
    jsonArrayFrom,
    newKey: async (insert) => (await insert.returning('id').executeTakeFirst()).id,
  });
}
