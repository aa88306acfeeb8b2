import * as postgres from './postgres.js';
import * as sqlite from './sqlite.js';

export const dialects = { sqlite, postgres };

export const connectTo = ({ dialect, address }) => dialects[dialect].connect(address);

/** Databases that last for one run. A fixture is a function that fills one. */
class Databases {
  #hosts = new Map();
  #made = new Map();
  /** The version of each database system that has been used, by its title. */
  versions = new Map();

  /** Resolves to `{ dialect, address, core }`, and makes the database on the first call. */
  async get(dialect, fixture) {
    const key = `${dialect} ${fixture.name}`;
    if (!this.#made.has(key)) this.#made.set(key, await this.#make(dialect, fixture));
    return this.#made.get(key);
  }

  async remove() {
    const hosts = [...this.#hosts.values()];
    this.#hosts.clear();
    await Promise.all(hosts.map((host) => host.stop()));
  }

  async #make(dialect, fixture) {
    if (!this.#hosts.has(dialect)) this.#hosts.set(dialect, await dialects[dialect].startHost());
    const host = this.#hosts.get(dialect);
    const database = { dialect, address: await host.create(fixture.name), core: host.core };
    const connection = await connectTo(database);
    try {
      await fixture(connection);
      await connection.settle();
      this.versions.set(dialects[dialect].title, await connection.version());
    } finally {
      await connection.close();
    }
    return database;
  }
}

/** Runs `work(databases)` and then removes them, also when the run is interrupted. */
export async function withDatabases(work) {
  const databases = new Databases();
  const interrupt = () => databases.remove().finally(() => process.exit(1));
  process.once('SIGINT', interrupt).once('SIGTERM', interrupt);
  try {
    return await work(databases);
  } finally {
    await databases.remove();
  }
}
