import { settingsFor } from '../../contenders/index.js';
import { runScript, startWorker } from '../../harness/processes.js';
import { plainRows } from './answers.js';

const WORKER = new URL('worker.js', import.meta.url);
const FIRST_ROW = new URL('first-row.js', import.meta.url);

/** A contender on one database, as seen from outside its process. */
export class Entrant {
  #settings;
  #core;
  #worker;

  constructor(contender, database) {
    this.#settings = settingsFor(contender, database);
    this.#core = database.core;
  }

  async answers(workload) {
    if (!workload.inNewProcess) return this.#call('answers', workload.name);
    return [{ rows: plainRows((await this.#startAnew(workload)).output) }];
  }

  async time(workload, duration) {
    if (!workload.inNewProcess) return this.#call('time', workload.name, duration);
    return (await this.#startAnew(workload)).milliseconds;
  }

  async stop() {
    await this.#worker?.stop();
  }

  #call(...message) {
    this.#worker ??= startWorker(WORKER, { settings: this.#settings, core: this.#core });
    return this.#worker.call(...message);
  }

  #startAnew({ method, input }) {
    const settings = { ...this.#settings, method, input: input(0) };
    return runScript(FIRST_ROW, { settings, core: this.#core });
  }
}
