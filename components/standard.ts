import { ResultSet } from 'resultset';
import { Caching } from './caching.js';
import { HashRefInflator } from './hash-ref-inflator.js';
import { Paging } from './paging/paging.js';
import { SetControl } from './set-control/set-control.js';

/** SetControl, HashRefInflator, Paging and Caching by one name. */
export class Standard extends ResultSet.component(SetControl, HashRefInflator, Paging, Caching) {}
