import type { Connection, Diagnosis, Driver, DriverSettings } from '../driver.js';
import { type Client, PostgresConnection } from './connection.js';
import { diagnose } from './errors.js';
import { loadParsers, type Parsers } from './parsers.js';

interface ClientPool {
  readonly totalCount: number;
  readonly options?: { readonly max?: number };
  connect(): Promise<Client>;
  end(): Promise<void>;
}

export type ClientOrPool = Client | ClientPool;

/** Dates must come as ISO text, and a zoneless column's `now()` must be UTC. */
const SESSION_SETTINGS = "SET TimeZone = 'UTC'; SET DateStyle = 'ISO'";

async function createPool(connectionString: string, settings: DriverSettings): Promise<ClientPool> {
  const { default: pg } = await import('pg');
  const pool = new pg.Pool({
    connectionString,
    max: settings.poolSize,
    connectionTimeoutMillis: settings.poolTimeoutMs,
    allowExitOnIdle: true,
  });
  // The pool drops an idle connection that fails, but an unheard error would end the process.
  pool.on('error', () => {});
  return pool as unknown as ClientPool;
}

export class PostgresDriver implements Driver {
  readonly capacity: number;
  readonly cursors = 'hold a connection';
  readonly #target: string | ClientOrPool;
  readonly #settings: DriverSettings;
  readonly #connections = new WeakMap<Client, Connection>();
  #loading: Promise<[ClientOrPool, Parsers]> | undefined;

  constructor(target: string | ClientOrPool, settings: DriverSettings) {
    this.#target = target;
    this.#settings = settings;
    if (typeof target === 'string') this.capacity = settings.poolSize;
    else this.capacity = 'totalCount' in target ? (target.options?.max ?? settings.poolSize) : 1;
  }

  async acquire(): Promise<Connection> {
    const [clients, parsers] = await (this.#loading ??= this.#load());
    const pooled = 'totalCount' in clients;
    const client = pooled ? await clients.connect() : clients;
    return this.#connections.get(client) ?? (await this.#adopt(client, parsers, pooled));
  }

  async close(): Promise<void> {
    if (typeof this.#target !== 'string') return;
    const [pool] = (await this.#loading?.catch(() => undefined)) ?? [];
    await (pool as ClientPool | undefined)?.end();
  }

  diagnose(error: unknown): Diagnosis {
    return diagnose(error);
  }

  #load(): Promise<[ClientOrPool, Parsers]> {
    const target = this.#target;
    return Promise.all([
      typeof target === 'string' ? createPool(target, this.#settings) : target,
      loadParsers(),
    ]);
  }

  async #adopt(client: Client, parsers: Parsers, pooled: boolean): Promise<Connection> {
    const { statementCache, prepare } = this.#settings;
    const connection = new PostgresConnection(client, { parsers, statementCache, pooled });
    try {
      // The sessions of a user's own pool are theirs to set up.
      if (typeof this.#target === 'string') {
        client.binary = false;
        await client.query({ text: SESSION_SETTINGS });
      }
      await prepare(connection);
    } catch (error) {
      connection.release(true);
      throw error;
    }
    this.#connections.set(client, connection);
    return connection;
  }
}
