import { setTimeout as sleep } from 'node:timers/promises';
import { type Awaitable, Serial } from '../../awaitable.js';
import { BoundedCache } from '../../bounded-cache.js';
import { fail } from '../../errors.js';
import type { Connection, Diagnosis, Driver, DriverCursor, DriverSettings } from '../driver.js';
import type { RawRecord, Statement, StatementResult } from '../statement.js';
import { diagnose, isBusy } from './errors.js';
import { addFunctions } from './functions.js';
import { withoutReturning } from './returning.js';

/**
 * What is used of better-sqlite3, so that its types need not be installed. It binds values faster as
 * arguments than as a list, and no statement has too many for the stack.
 */
export interface Prepared {
  readonly reader: boolean;
  raw(on: boolean): Prepared;
  safeIntegers(on: boolean): Prepared;
  columns(): { name: string }[];
  all(...params: unknown[]): RawRecord[];
  iterate(params: readonly unknown[]): Iterator<RawRecord, undefined>;
  run(...params: unknown[]): { changes: number; lastInsertRowid: number | bigint };
}

export interface Handle {
  readonly inTransaction: boolean;
  prepare(sql: string): Prepared;
  exec(sql: string): void;
  function(name: string, options: object, body: (...values: never[]) => unknown): void;
  aggregate(name: string, options: object): void;
  close(): void;
}

export type Run = (params: readonly unknown[]) => StatementResult;

const LONGEST_PAUSE_MS = 25;

async function open(path: string): Promise<Handle> {
  const module = await import('better-sqlite3').catch((cause: unknown) =>
    fail('CONNECTION_FAILED', 'SQLite needs its driver: run "npm install better-sqlite3@12".', {
      cause,
    }),
  );
  // The driver's own wait for a lock would freeze the event loop, so we do the waiting.
  return new module.default(path, { timeout: 0 }) as unknown as Handle;
}

/** One connection, which all work shares. */
export class SqliteDriver implements Driver {
  readonly capacity = 1;
  readonly cursors = 'block writes';
  // A fetch costs no round trip, and few live rows keep V8's young generation small.
  readonly batchSize = 100;
  readonly #target: string | Handle;
  readonly #settings: DriverSettings;
  #handle: Handle | undefined;
  #connection: Connection | undefined;

  constructor(target: string | Handle, settings: DriverSettings) {
    this.#target = target;
    this.#settings = settings;
  }

  acquire(): Awaitable<Connection> {
    return this.#connection ?? this.#connect();
  }

  async close(): Promise<void> {
    if (this.#handle !== this.#target) this.#handle?.close();
    this.#handle = this.#connection = undefined;
  }

  diagnose(error: unknown): Diagnosis {
    return diagnose(error);
  }

  async #connect(): Promise<Connection> {
    const target = this.#target;
    const handle = (this.#handle = typeof target === 'string' ? await open(target) : target);
    try {
      handle.exec('PRAGMA foreign_keys = ON');
      const connection = new SqliteConnection(handle, this.#settings);
      await this.#settings.prepare(connection);
      return (this.#connection = connection);
    } catch (error) {
      await this.close();
      throw error;
    }
  }
}

class SqliteConnection implements Connection {
  readonly #handle: Handle;
  readonly #timeoutMs: number;
  readonly #statements: BoundedCache<Run>;
  readonly #serial = new Serial();
  readonly #beforeWrite: () => void;
  #mayHaveEnded = true;

  constructor(handle: Handle, { statementCache, poolTimeoutMs }: DriverSettings) {
    this.#handle = handle;
    this.#timeoutMs = poolTimeoutMs;
    this.#statements = new BoundedCache(statementCache);
    this.#beforeWrite = addFunctions(handle);
  }

  execute(statement: Statement): Awaitable<StatementResult> {
    if (this.#serial.isIdle) {
      try {
        return this.#run(statement);
      } catch (error) {
        if (!isBusy(error)) throw error;
      }
    }
    return this.#serial.run(() => this.#patiently(() => this.#run(statement)));
  }

  openCursor({ sql, params }: Statement): DriverCursor {
    let iterator: Iterator<RawRecord, undefined> | undefined;
    // A statement is locked while it is iterated, so a cursor prepares its own.
    const start = (count: number): RawRecord[] => {
      iterator = this.#prepare(sql).iterate(params);
      return take(iterator, count);
    };
    return {
      fetch: (count) => (iterator ? take(iterator, count) : this.#patiently(() => start(count))),
      finish: (records) => records,
      close: () => {
        this.#mayHaveEnded = true;
        iterator?.return?.();
      },
    };
  }

  hasLostTransaction(): boolean {
    // Asking the driver takes time, and our own statements end no transaction unless they fail.
    if (this.#mayHaveEnded) this.#mayHaveEnded = !this.#handle.inTransaction;
    return this.#mayHaveEnded;
  }

  /** Closing would lose a database in memory, so a broken connection is only put right. */
  release(broken: boolean): void {
    if (!broken || !this.#handle.inTransaction) return;
    try {
      this.#handle.exec('ROLLBACK');
    } catch {
      // Later work must not land in a transaction that nobody will commit.
      this.#handle.close();
    }
  }

  #prepare(sql: string): Prepared {
    const prepared = this.#handle.prepare(sql).safeIntegers(false);
    return prepared.reader ? prepared.raw(true) : prepared;
  }

  #run({ sql, params, kind }: Statement): StatementResult {
    // What is known of the tables may not hold after such a statement.
    if (kind === 'raw' && /\b(?:create|alter|drop)\b/i.test(sql)) this.#statements.clear();
    const before = this.#mayHaveEnded;
    this.#mayHaveEnded = true;
    if (kind === 'raw' || (kind === 'control' && sql.startsWith('PRAGMA')))
      return this.#runUncached(sql, params);
    let run = this.#statements.get(sql);
    if (!run) this.#statements.set(sql, (run = this.#runnerOf(sql, kind === 'write')));
    const result = run(params);
    this.#mayHaveEnded = before || kind === 'control';
    return result;
  }

  #runnerOf(sql: string, writes: boolean): Run {
    const prepared = this.#prepare(sql);
    if (!prepared.reader)
      return (params) => ({ records: [], changes: prepared.run(...params).changes });
    if (!writes) return (params) => ({ records: prepared.all(...params), changes: 0 });
    const returning: Run = (params) => {
      this.#beforeWrite();
      const records = prepared.all(...params);
      return { records, changes: records.length };
    };
    return withoutReturning(sql, (text) => this.#prepare(text)) ?? returning;
  }

  /** A PRAGMA does its work when it is prepared, so neither it nor a user's SQL is cached. */
  #runUncached(sql: string, params: readonly unknown[]): StatementResult {
    let prepared: Prepared;
    try {
      prepared = this.#prepare(sql);
    } catch (error) {
      const isScript = error instanceof RangeError && /more than one statement/.test(error.message);
      if (!isScript || params.length > 0) throw error;
      return this.#runScript(sql);
    }
    if (!prepared.reader) return { records: [], changes: prepared.run(...params).changes };
    const records = prepared.all(...params);
    return { records, changes: 0, names: prepared.columns().map((column) => column.name) };
  }

  #runScript(sql: string): StatementResult {
    try {
      this.#handle.exec(sql);
      return { records: [], changes: 0 };
    } catch (cause) {
      // Part of it may have run, so it must not be tried again.
      if (!isBusy(cause)) throw cause;
      const message =
        'The database was locked part-way through several statements. Run them in txnDo.';
      return fail('DATABASE_BUSY', message, { cause });
    }
  }

  /** Tries again, without blocking, for as long as another connection holds the database. */
  #patiently<Result>(attempt: () => Result): Awaitable<Result> {
    try {
      return attempt();
    } catch (error) {
      if (!isBusy(error)) throw error;
      return this.#retry(attempt);
    }
  }

  async #retry<Result>(attempt: () => Result): Promise<Result> {
    const deadline = performance.now() + this.#timeoutMs;
    for (let pause = 1; ; pause = Math.min(pause * 2, LONGEST_PAUSE_MS)) {
      await sleep(1 + Math.random() * pause);
      try {
        return attempt();
      } catch (error) {
        if (!isBusy(error) || performance.now() > deadline) throw error;
      }
    }
  }
}

function take(iterator: Iterator<RawRecord, undefined>, count: number): RawRecord[] {
  const records: RawRecord[] = [];
  while (records.length < count) {
    const { done, value } = iterator.next();
    if (done) break;
    records.push(value);
  }
  return records;
}
