import { type Awaitable, Serial } from '../../awaitable.js';
import { BoundedCache } from '../../bounded-cache.js';
import { fail } from '../../errors.js';
import type { Connection, DriverCursor } from '../driver.js';
import type { RawRecord, Statement, StatementResult } from '../statement.js';
import { isFatal, isStalePlan } from './errors.js';
import type { Parsers } from './parsers.js';

interface Answer {
  readonly command: string;
  readonly rowCount: number | null;
  readonly rows: RawRecord[];
  readonly fields: readonly { readonly name: string; readonly dataTypeID: number }[];
}

/** What is used of a pg client, so that its types need not be installed. */
export interface Client {
  binary?: boolean;
  readonly connection?: {
    readonly parsedStatements: Record<string, string>;
    close(what: { type: 'S'; name: string }): void;
  };
  query(config: object): Promise<Answer | Answer[]>;
  on(event: 'error', listener: () => void): void;
  release?(destroy: boolean): void;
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
  /** The client goes back to a pool after use; otherwise it is the user's own. */
  readonly pooled: boolean;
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

  execute(statement: Statement): Awaitable<StatementResult> {
    return this.#serial.run(async () => {
      const answer = await (statement.kind === 'control'
        ? this.#control(statement.sql)
        : this.#ask(statement));
      const records = this.#parse(answer.rows, answer.fields, statement.untyped);
      const changes = answer.command === 'SELECT' ? 0 : (answer.rowCount ?? 0);
      if (statement.kind !== 'raw') return { records, changes };
      return { records, changes, names: answer.fields.map((field) => field.name) };
    });
  }

  /** A declared cursor leaves the connection free for other statements between its batches. */
  openCursor({ sql, params, untyped }: Statement, inTransaction: boolean): DriverCursor {
    const name = `${NAME_PREFIX}${++lastName}`;
    const idles = !inTransaction && this.#settings.pooled;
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
    if (this.#settings.pooled) this.#client.release?.(broken || this.#broken);
  }

  async #control(sql: string): Promise<Answer> {
    const answer = await this.#query(sql);
    this.#inTransaction = sql !== 'COMMIT' && sql !== 'ROLLBACK';
    if (sql === 'COMMIT' && answer.command === 'ROLLBACK') {
      fail(
        'TRANSACTION_ABORTED',
        'PostgreSQL rolled the transaction back, because a statement in it failed.',
      );
    }
    return answer;
  }

  async #ask(statement: Statement): Promise<Answer> {
    const { sql, params } = statement;
    if (!this.#isWorthPreparing(statement)) return await this.#query(sql, params);
    const known = this.#names.get(sql);
    const name = known ?? `${NAME_PREFIX}${++lastName}`;
    if (!known) this.#names.set(sql, name);
    try {
      return await this.#query(sql, params, name);
    } catch (error) {
      if (!known || !isStalePlan(error)) throw error;
      this.#names.delete(sql);
      // The server refused it before running it, so it is safe to send again.
      if (this.#inTransaction) throw error;
      return await this.#ask(statement);
    }
  }

  #isWorthPreparing({ kind, params }: Statement): boolean {
    if (kind === 'raw' || this.#settings.statementCache === 0) return false;
    return !params.some((value) => Array.isArray(value) && value.length > LONGEST_PREPARED_LIST);
  }

  async #query(text: string, values?: readonly unknown[], name?: string): Promise<Answer> {
    try {
      const answer = await this.#client.query({
        text,
        values,
        name,
        rowMode: 'array',
        types: AS_TEXT,
      });
      return Array.isArray(answer) ? answer.at(-1)! : answer;
    } catch (error) {
      if (isFatal(error)) this.#broken = true;
      throw error;
    }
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
