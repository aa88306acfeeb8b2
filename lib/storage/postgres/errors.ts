import { type ErrorCode, messageOf } from '../../errors.js';
import type { Diagnosis } from '../driver.js';

interface ServerError {
  readonly code?: string;
  readonly severity?: string;
  readonly routine?: string;
  readonly detail?: string;
  readonly table?: string;
  readonly column?: string;
  readonly constraint?: string;
  readonly errors?: unknown[];
}

const CODES: [RegExp, ErrorCode][] = [
  [/^23505/, 'UNIQUE_VIOLATION'],
  [/^23503|^23001/, 'FOREIGN_KEY_VIOLATION'],
  [/^23502/, 'NOT_NULL_VIOLATION'],
  [/^23514/, 'CHECK_VIOLATION'],
  [/^40001/, 'SERIALIZATION_FAILURE'],
  [/^40P01/, 'DEADLOCK'],
  [/^25P02/, 'TRANSACTION_ABORTED'],
  [/^25006/, 'READ_ONLY'],
  [/^55P03/, 'DATABASE_BUSY'],
  [/^22(?:00[1378]|P02|021)/, 'INVALID_VALUE'],
];

function fieldsOf(error: unknown): ServerError {
  return typeof error === 'object' && error !== null ? error : {};
}

/** Whether an error leaves its connection useless: all but the server's answers to a statement do. */
export function isFatal(error: unknown): boolean {
  const { severity, code = '' } = fieldsOf(error);
  return (
    severity === undefined || /^(?:FATAL|PANIC)$/.test(severity) || /^(?:57P0|08(?!P01))/.test(code)
  );
}

/** Whether a prepared statement no longer fits its tables, or is gone from the server. */
export function isStalePlan(error: unknown): boolean {
  const { code, routine } = fieldsOf(error);
  // After a column's type has changed, the statement's parameters may have the wrong one.
  return (
    (code === '0A000' && routine === 'RevalidateCachedQuery') ||
    ['26000', '42883', '42804'].includes(code ?? '')
  );
}

export function diagnose(error: unknown): Diagnosis {
  const { code: state = '', table, column, constraint, detail, errors } = fieldsOf(error);
  const said = messageOf(error) || messageOf(errors?.[0]);
  if (isFatal(error)) return { code: 'CONNECTION_LOST', message: said };
  const code = CODES.find(([pattern]) => pattern.test(state))?.[1] ?? 'QUERY_FAILED';
  const columns = column === undefined ? columnsIn(detail) : [column];
  const pooler = /^(?:26000|42P05)/.test(state)
    ? '. Behind a pooler, connect with { statementCache: 0 }'
    : '';
  return { code, message: withoutValues(said, state) + pooler, table, columns, constraint };
}

/** Errors about data quote the data. */
function withoutValues(message: string, state: string): string {
  return state.startsWith('22') ? message.replace(/".*"/s, '"…"') : message;
}

function columnsIn(detail: string | undefined): string[] | undefined {
  const list = /^[^(]*\((.*?)\)=\(/s.exec(detail ?? '')?.[1];
  const names = list?.match(/"(?:[^"]|"")*"|[^, ][^,]*/g);
  return names?.map((name) =>
    name.startsWith('"') ? name.slice(1, -1).replaceAll('""', '"') : name,
  );
}
