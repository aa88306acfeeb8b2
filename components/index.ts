export { Caching } from './caching.js';
export { HashRefInflator } from './hash-ref-inflator.js';
export type { Pager } from './paging/pager.js';
export { Paging } from './paging/paging.js';
export type { Each } from './set-control/each.js';
export { SetControl } from './set-control/set-control.js';
export type { EachCallback, Steps } from './set-control/steps.js';
export { Standard } from './standard.js';
