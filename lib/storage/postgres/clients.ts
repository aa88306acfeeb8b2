/** Where clients come from: our own pool, a pool of the user's, or one client of theirs. */
import type { Awaitable } from '../../awaitable.js';
import type { Client } from './connection.js';

export interface Clients {
  take(): Awaitable<Client>;
  /** Absent where there is nothing to give a client back to. */
  readonly giveBack?: (client: Client, broken: boolean) => void;
  close(): Promise<void>;
}

export interface UserPool {
  readonly totalCount: number;
  readonly options?: { readonly max?: number };
  connect(): Promise<Client>;
}

export function clientsOf(given: Client | UserPool): Clients {
  const close = async (): Promise<void> => {};
  if (!('totalCount' in given)) return { take: () => given, close };
  const giveBack = (client: Client, broken: boolean): void =>
    (client as Client & { release(destroy: boolean): void }).release(broken);
  return { take: () => given.connect(), giveBack, close };
}

/** Dates must come as ISO text, and a zoneless column's `now()` must be UTC. */
const SESSION_SETTINGS = "SET TimeZone = 'UTC'; SET DateStyle = 'ISO'";
/** A client is closed once it has been idle for between one and two of these. */
const IDLE_MS = 10_000;

type OwnClient = Client & { end(): Promise<void> };

/**
 * The idle clients for a URL. The storage already limits and queues their users, so this is a stack
 * and no more: pg's own pool would add two timers and a tick to every statement.
 */
export class OwnClients implements Clients {
  readonly #config: { connectionString: string; connectionTimeoutMillis: number };
  #idle: OwnClient[] = [];
  /** How many at the bottom of the stack have not been taken since the last sweep. */
  #untouched = 0;
  #sweeper: NodeJS.Timeout | undefined;

  constructor(connectionString: string, connectionTimeoutMillis: number) {
    this.#config = { connectionString, connectionTimeoutMillis };
  }

  take(): Awaitable<Client> {
    const client = this.#idle.pop();
    this.#untouched = Math.min(this.#untouched, this.#idle.length);
    client?.ref?.();
    return client ?? this.#connect();
  }

  readonly giveBack = (client: Client, broken: boolean): void => {
    client.unref?.();
    if (broken) return void end(client as OwnClient);
    this.#idle.push(client as OwnClient);
    this.#sweeper ??= setInterval(() => this.#sweep(), IDLE_MS).unref();
  };

  async close(): Promise<void> {
    clearInterval(this.#sweeper);
    for (const client of this.#idle) client.ref?.();
    await Promise.all(this.#idle.splice(0).map(end));
  }

  #sweep(): void {
    for (const client of this.#idle.splice(0, this.#untouched)) void end(client);
    this.#untouched = this.#idle.length;
    if (this.#untouched > 0) return;
    clearInterval(this.#sweeper);
    this.#sweeper = undefined;
  }

  async #connect(): Promise<Client> {
    const { default: pg } = await import('pg');
    const client = new pg.Client(this.#config);
    const own = Object.assign(client, { binary: false }) as unknown as OwnClient;
    client.on('error', () => {
      this.#idle = this.#idle.filter((other) => other !== own);
      void end(own);
    });
    try {
      await client.connect();
      await client.query(SESSION_SETTINGS);
      return own;
    } catch (error) {
      void end(own);
      throw error;
    }
  }
}

function end(client: OwnClient): Promise<void> {
  return client.end().catch(() => {});
}
