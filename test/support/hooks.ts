import { startPostgres } from './postgres-server.js';

let server;

export async function mochaGlobalSetup() {
  server = await startPostgres();
  process.env.TEST_PG_URL = server.url;
}

export function mochaGlobalTeardown() {
  server?.stop();
}
