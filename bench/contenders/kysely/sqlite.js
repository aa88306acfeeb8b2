import Database from 'better-sqlite3';
import { Kysely, ParseJSONResultsPlugin, SqliteDialect } from 'kysely';
import { jsonArrayFrom } from 'kysely/helpers/sqlite';
import { workloadsOn } from './queries.js';

export function open({ address }) {
  const db = new Kysely({ dialect: new SqliteDialect({ database: new Database(address) }) });
  return workloadsOn(db, {
    jsonArrayFrom,
    // The plugin looks at every value, so only the query that needs it pays for it.
    parsingJson: db.withPlugin(new ParseJSONResultsPlugin()),
    newKey: async (insert) => Number((await insert.executeTakeFirst()).insertId),
  });
}
