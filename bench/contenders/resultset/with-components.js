import { connect, workloadsOn } from './rows.js';

// Each query string makes a module of its own. Classes from one factory function would share their
// inline caches, which five components written by five people never do.
const copies = await Promise.all(
  [1, 2, 3, 4, 5].map((copy) => import(`./pass-through.js?copy=${copy}`)),
);

/** Five components of ResultSet and five of Row. */
export const passThroughComponents = copies.flatMap(Object.values);

export const open = (database) => workloadsOn(connect(database, passThroughComponents));
