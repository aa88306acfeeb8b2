import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { sharedCore } from '../harness/pinning.js';

export const title = 'SQLite';

/** A connection for setting up and checking, which is never timed. */
export async function connect(address) {
  const database = new Database(address);
  database.pragma('journal_mode = WAL');
  database.pragma('synchronous = OFF');
  return {
    generatedKey: 'integer PRIMARY KEY',
    execute: (sql) => void database.exec(sql),
    select: (sql) => database.prepare(sql).all(),
    empty: (table) => void database.exec(`DELETE FROM ${table}`),
    settle: () => void database.exec('ANALYZE'),
    version: () => database.prepare('SELECT sqlite_version()').pluck().get(),
    close: () => void database.close(),
  };
}

/** A temporary folder for database files. */
export async function startHost() {
  const folder = mkdtempSync(join(tmpdir(), 'resultset-bench-'));
  return {
    core: sharedCore(),
    create: (name) => join(folder, `${name}.db`),
    stop: () => rmSync(folder, { recursive: true, force: true }),
  };
}
