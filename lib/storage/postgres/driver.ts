import type { Awaitable } from '../../awaitable.js';
import type { Connection, Diagnosis, Driver, DriverSettings } from '../driver.js';
import { type Clients, clientsOf, OwnClients, type UserPool } from './clients.js';
import { type Client, PostgresConnection } from './connection.js';
import { diagnose } from './errors.js';
import { loadParsers } from './parsers.js';

export type ClientOrPool = Client | UserPool;

export class PostgresDriver implements Driver {
  readonly capacity: number;
  readonly cursors = 'hold a connection';
  readonly batchSize = 1000;
  readonly #clients: Clients;
  readonly #settings: DriverSettings;
  readonly #connections = new WeakMap<Client, Connection>();

  constructor(target: string | ClientOrPool, settings: DriverSettings) {
    const { poolSize, poolTimeoutMs } = settings;
    this.#settings = settings;
    this.#clients =
      typeof target === 'string' ? new OwnClients(target, poolTimeoutMs) : clientsOf(target);
    if (typeof target === 'string') this.capacity = poolSize;
    else this.capacity = 'totalCount' in target ? (target.options?.max ?? poolSize) : 1;
  }

  acquire(): Awaitable<Connection> {
    const client = this.#clients.take();
    return client instanceof Promise
      ? client.then((it) => this.#connectionOf(it))
      : this.#connectionOf(client);
  }

  close(): Promise<void> {
    return this.#clients.close();
  }

  diagnose(error: unknown): Diagnosis {
    return diagnose(error);
  }

  #connectionOf(client: Client): Awaitable<Connection> {
    return this.#connections.get(client) ?? this.#adopt(client);
  }

  async #adopt(client: Client): Promise<Connection> {
    const { statementCache, prepare } = this.#settings;
    const { giveBack } = this.#clients;
    const release =
      giveBack && ((connection: PostgresConnection) => giveBack(client, connection.isBroken));
    try {
      const connection = new PostgresConnection(client, {
        parsers: await loadParsers(),
        statementCache,
        release,
        own: this.#clients instanceof OwnClients,
      });
      await prepare(connection);
      this.#connections.set(client, connection);
      return connection;
    } catch (error) {
      giveBack?.(client, true);
      throw error;
    }
  }
}
