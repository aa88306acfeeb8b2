import { connect, readsFrom } from './rows.js';

export function open(database) {
  const db = connect(database);
  return readsFrom((name) => db.resultset(name).hashRefs());
}
