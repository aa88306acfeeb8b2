import { extend } from '../component/componentised.js';
import type { AnyClass } from '../component/link.js';
import { describeValue, fail } from '../errors.js';
import { isTable } from './table.js';

/** What `ResultSet.for()` and `Row.for()` return: a parent class that knows its table. */
export function extendFor(receiver: AnyClass, table: unknown): AnyClass {
  if (!isTable(table)) {
    const hint = table === undefined ? ' Look for a circular import.' : '';
    fail('INVALID_SCHEMA', `for() takes a table() or view(), not ${describeValue(table)}.${hint}`);
  }
  return Object.defineProperty(extend(receiver, [], 'for'), 'table', {
    value: table,
    configurable: true,
  });
}
