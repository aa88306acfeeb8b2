import { type Awaitable, Serial } from '../../awaitable.js';
import { BoundedCache } from '../../bounded-cache.js';
import { fail } from '../../errors.js';
import type { Connection, DriverCursor } from '../driver.js';
import type { RawRecord, Statement, StatementResult } from '../statement.js';
import {
  type Answer,
  type Callback,
  DirectQuery,
  type Request,
  type Wire,
} from './direct-query.js';
import { isFatal, isStalePlan } from './errors.js';
import type { Parsers } from './parsers.js';

/** What is used of a pg client, so that its types need not be installed. */
export interface Client {
  binary?: boolean;
  readonly connection?: Wire;
  query(
    config: object,
    callback?: (error: Error | null, answer: Answer | Answer[]) => void,
  ): unknown;
  on(event: 'error', listener: () => void): void;

  ref?(): void;
  unref?(): void;
}

const asText = (text: string): string => text;
const AS_TEXT = { getTypeParser: () => asText };

/** With a longer list, a plan made without seeing the list can be quadratic. */
const LONGEST_PREPARED_LIST = 200;

// Two copies of this library may share a client.
const NAME_PREFIX = `resultset_${Math.random().toString(36).slice(2, 8)}_`;
let lastName = 0;

export interface ConnectionSettings {
  readonly parsers: Parsers;
  readonly statementCache: number;
  /** We made the client, so it is known to be one that takes a {@link DirectQuery}. */
  readonly own: boolean;
  /** Gives the client back to its pool. A client of the user's own has none. */
  readonly release: ((connection: PostgresConnection) => void) | undefined;
}

export class PostgresConnection implements Connection {
  readonly #client: Client;
  readonly #settings: ConnectionSettings;
  readonly #names: BoundedCache<string>;
  readonly #serial = new Serial();
  #inTransaction = false;
  #broken = false;

  constructor(client: Client, settings: ConnectionSettings) {
    this.#client = client;
    this.#settings = settings;
    this.#names = new BoundedCache(settings.statementCache, (name) => this.#deallocate(name));
    // A client that is in use has no other listener, and an unheard error would end the process.
    client.on('error', () => (this.#broken = true));
  }

  get isBroken(): boolean {
    return this.#broken;
  }

  execute(statement: Statement): Awaitable<StatementResult> {
    if (statement.kind === 'control') return this.#serial.run(() => this.#control(statement.sql));
    if (statement.sql.startsWith('COPY') && statement.bulk)
      return this.#serial.run(() => this.#copy(statement));
    // One promise for the whole of the usual statement, which is on the path of every find.
    return new Promise((resolve, reject) => {
      this.#serial.take(() =>
        this.#ask(statement, (error, answer) => {
          try {
            if (error) reject(error);
            else resolve(this.#resultOf(statement, answer));
          } catch (unreadable) {
            reject(unreadable);
          }
          this.#serial.pass();
        }),
      );
    });
  }

  #resultOf({ kind, untyped }: Statement, answer: Answer): StatementResult {
    const records = this.#parse(answer.rows, answer.fields, untyped);
    const changes = answer.command === 'SELECT' ? 0 : (answer.rowCount ?? 0);
    return kind === 'raw'
      ? { records, changes, names: answer.fields.map((field) => field.name) }
      : { records, changes };
  }

  async #copy(statement: Statement): Promise<StatementResult> {
    const { bulkInsert } = await import('./copy.js');
    return {
      records: [],
      changes: await bulkInsert(statement, this.#client, (text, values) =>
        this.#query(text, values),
      ),
    };
  }

  /** A declared cursor leaves the connection free for other statements between its batches. */
  openCursor({ sql, params, untyped }: Statement, inTransaction: boolean): DriverCursor {
    const name = `${NAME_PREFIX}${++lastName}`;
    const idles = !inTransaction && this.#settings.release !== undefined;
    let fields: Answer['fields'] | undefined;
    const fetch = async (count: number): Promise<RawRecord[]> => {
      if (idles) this.#client.ref?.();
      if (!fields) {
        if (!inTransaction) await this.#query('BEGIN');
        await this.#query(`DECLARE ${name} NO SCROLL CURSOR FOR ${sql}`, params);
      }
      const answer = await this.#query(`FETCH ${count} FROM ${name}`);
      fields = answer.fields;
      // A reader that never comes back must not keep the process alive.
      if (idles) this.#client.unref?.();
      return answer.rows;
    };
    const close = async (): Promise<void> => {
      if (idles) this.#client.ref?.();
      if (!inTransaction) await this.#query('COMMIT');
      else if (fields) await this.#query(`CLOSE ${name}`);
    };
    return {
      fetch: (count) => this.#serial.run(() => fetch(count)),
      finish: (records) => this.#parse(records, fields!, untyped),
      close: () => this.#serial.run(close),
    };
  }

  hasLostTransaction(): boolean {
    return false;
  }

  release(broken: boolean): void {
    this.#inTransaction = false;
    this.#broken ||= broken;
    this.#settings.release?.(this);
  }

  async #control(sql: string): Promise<StatementResult> {
    const answer = await this.#query(sql);
    this.#inTransaction = sql !== 'COMMIT' && sql !== 'ROLLBACK';
    if (sql === 'COMMIT' && answer.command === 'ROLLBACK') {
      fail(
        'TRANSACTION_ABORTED',
        'PostgreSQL rolled the transaction back, because a statement in it failed.',
      );
    }
    return { records: [], changes: 0 };
  }

  #ask(statement: Statement, callback: Callback): void {
    const { sql, params, kind, untyped } = statement;
    const prepares = this.#isWorthPreparing(statement);
    const known = prepares ? this.#names.get(sql) : undefined;
    const name = known ?? (prepares ? `${NAME_PREFIX}${++lastName}` : undefined);
    if (name && !known) this.#names.set(sql, name);
    const request = { text: sql, values: params, name, described: untyped?.length !== 0 };
    this.#submit(request, kind !== 'raw', (error, answer) => {
      if (!error || !known || !isStalePlan(error)) return callback(error, answer);
      this.#names.delete(sql);
      // The server refused it before running it, so it is safe to send again.
      return this.#inTransaction ? callback(error, answer) : this.#ask(statement, callback);
    });
  }

  #isWorthPreparing({ kind, params }: Statement): boolean {
    if (kind === 'raw' || this.#settings.statementCache === 0) return false;
    return !params.some((value) => Array.isArray(value) && value.length > LONGEST_PREPARED_LIST);
  }

  #query(text: string, values: readonly unknown[] = []): Promise<Answer> {
    const request = { text, values, name: undefined, described: true };
    return new Promise((resolve, reject) => {
      this.#submit(request, text.startsWith('FETCH'), (error, answer) =>
        error ? reject(error) : resolve(answer),
      );
    });
  }

  /** Only one statement that gives its rows at once can go `direct`; a user's SQL may be anything. */
  #submit(request: Request, direct: boolean, callback: Callback): void {
    let answered = false;
    const answer = (error: Error | null, result: Answer | Answer[]): void => {
      // When a connection breaks, pg may call back twice.
      if (answered) return;
      answered = true;
      if (error && isFatal(error)) this.#broken = true;
      callback(error, Array.isArray(result) ? result.at(-1)! : result);
    };
    const { text, values, name } = request;
    if (direct && this.#settings.own) this.#client.query(new DirectQuery(request, answer));
    else this.#client.query({ text, values, name, rowMode: 'array', types: AS_TEXT }, answer);
  }

  /** A protocol message, because DEALLOCATE is refused in a failed transaction and by poolers. */
  #deallocate(name: string): void {
    const { connection } = this.#client;
    connection?.close({ type: 'S', name });
    delete connection?.parsedStatements[name];
  }

  #parse(
    records: RawRecord[],
    fields: Answer['fields'],
    untyped: readonly number[] | undefined,
  ): RawRecord[] {
    for (const position of untyped ?? fields.keys()) {
      const parse = this.#settings.parsers.get(fields[position]!.dataTypeID);
      if (!parse) continue;
      for (const record of records) {
        if (record[position] !== null) record[position] = parse(record[position] as string);
      }
    }
    return records;
  }
}
