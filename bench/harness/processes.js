// Starts plain Node processes, which inherit no loader from this one.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { onCore } from './pinning.js';

/** Reading extra certificates slows every start by the same time, which would flatter all ratios. */
const ENVIRONMENT = { ...process.env, NODE_EXTRA_CA_CERTS: undefined };

/** The script finds `settings` as JSON in its first argument. */
function startNode(script, { settings = {}, flags = [], core }, stdio) {
  const node = [process.execPath, ...flags, fileURLToPath(script), JSON.stringify(settings)];
  const [command, ...parameters] = onCore(core, node);
  return spawn(command, parameters, { stdio, env: ENVIRONMENT });
}

/** Runs a script that prints JSON. Resolves to that, and the milliseconds until it began to print. */
export async function runScript(script, options = {}) {
  const start = performance.now();
  const child = startNode(script, options, ['ignore', 'pipe', 'inherit']);
  const chunks = [];
  let milliseconds;
  child.stdout.on('data', (chunk) => {
    milliseconds ??= performance.now() - start;
    chunks.push(chunk);
  });
  const [code, signal] = await once(child, 'close');
  if (code !== 0) throw new Error(`The process ended with ${signal ?? code}.`);
  return { milliseconds, output: JSON.parse(Buffer.concat(chunks)) };
}

/** Runs a script on a database, beside its server, and resolves to what the script prints. */
export async function runOn(database, script, settings, flags) {
  const options = { settings: { database, ...settings }, core: database.core, flags };
  return (await runScript(script, options)).output;
}

/** Starts a script that calls `serve`. It takes one call at a time. */
export function startWorker(script, options) {
  const child = startNode(script, options, ['ignore', 'inherit', 'inherit', 'ipc']);
  const ended = once(child, 'exit').then(([code, signal]) => [
    { error: `The process ended with ${signal ?? code}.` },
  ]);
  const receive = async () => {
    const [{ result, error }] = await Promise.race([once(child, 'message'), ended]);
    if (error) throw new Error(error);
    return result;
  };
  const ready = receive();
  // A failure to start is reported by the first call.
  ready.catch(() => {});
  return {
    async call(method, ...parameters) {
      await ready;
      child.send({ method, parameters });
      return receive();
    },
    async stop() {
      child.kill();
      await ended;
    },
  };
}
