/** The bulk path: many rows in few statements, all or none, in flat memory. */
import { describeValue, fail } from '../errors.js';
import { isList, setOwn, type Values } from '../objects.js';
import { encoderFor, tableName } from '../query/compiler.js';
import { Sql } from '../query/sql.js';
import { columnList, nullOf } from '../query/write-sql.js';
import { blankRow, heldValues } from '../row/assign.js';
import { hooksOf } from '../row/hooks.js';
import { assignmentsOf, checkNotNull, checkWritable, write } from '../row/statements.js';
import { columnOf, type SourceColumn } from '../schema/source.js';
import { failToWrite, snapshot } from '../schema/values.js';
import { stateOf } from './base.js';
import { needsLinking, withSetValues, writing } from './create.js';
import type { AnySet } from './state.js';

const ROWS_IN_A_BATCH = 1000;
const VALUES_IN_A_STATEMENT = 2000;

function isIterable(input: unknown): input is Iterable<unknown> | AsyncIterable<unknown> {
  return (
    typeof input === 'object' &&
    input !== null &&
    (Symbol.iterator in input || Symbol.asyncIterator in input)
  );
}

export function checkIterable(
  input: unknown,
  method: string,
): Iterable<unknown> | AsyncIterable<unknown> {
  if (isIterable(input)) return input;
  return fail(
    'INVALID_ARGUMENT',
    `${method}() takes a list or an iterable, not ${describeValue(input)}.`,
  );
}

/** Turns each item into an object. If the first is a list, it is the header of the others. */
class Items {
  #header: readonly string[] | undefined;
  #count = 0;

  /** Gives nothing for the header. */
  read(item: unknown): unknown {
    if (this.#count++ === 0 && isList(item)) return void (this.#header = checkedHeader(item));
    const header = this.#header;
    if (!header) return item ?? null;
    if (!isList(item) || item.length !== header.length) {
      fail(
        'INVALID_ARGUMENT',
        `After a header, each item must be a list of ${header.length} values.`,
      );
    }
    const values: Values = {};
    header.forEach((name, index) => setOwn(values, name, item[index]));
    return values;
  }
}

function checkedHeader(header: readonly unknown[]): readonly string[] {
  if (header.every((name) => typeof name === 'string') && new Set(header).size === header.length) {
    return header as string[];
  }
  return fail('INVALID_ARGUMENT', 'A header is a list of the names of columns, each once.');
}

export function populate(set: AnySet, input: unknown): Promise<number> {
  const items = checkIterable(input, 'populate');
  const { source } = stateOf(set);
  checkWritable(source);
  return writing(set, () => source.storage.txnDo(() => load(set, items)));
}

async function load(
  set: AnySet,
  input: Iterable<unknown> | AsyncIterable<unknown>,
): Promise<number> {
  const items = new Items();
  const prepare = preparer(set);
  const batch: Values[] = [];
  let count = 0;
  const flush = async (): Promise<void> => {
    if (batch.length > 0) count += await set.insertMany(batch.splice(0));
  };
  const createAlone = async (values: unknown): Promise<void> => {
    await flush();
    await set.create(values);
    count++;
  };
  /** There is a promise only when something was sent, which spares most items an await. */
  const add = (item: unknown): Promise<void> | undefined => {
    const given = items.read(item);
    if (given === undefined) return undefined;
    const values = prepare(given);
    if (!values) return createAlone(given);
    return batch.push(values) >= ROWS_IN_A_BATCH ? flush() : undefined;
  };
  if (Symbol.asyncIterator in input) {
    for await (const item of input) await add(item);
  } else {
    for (const item of input) {
      const sending = add(item);
      if (sending) await sending;
    }
  }
  await flush();
  return count;
}

/** Gives the values to insert for an item, or nothing if it has related rows and needs `create`. */
function preparer(set: AnySet): (given: unknown) => Values | undefined {
  const state = stateOf(set);
  const { source } = state;
  const withDefaults = hooksOf(blankRow(source));
  return (given) => {
    const { columns, parents, children } = withSetValues(state, given);
    if (parents.length + children.length > 0 || needsLinking(state)) return undefined;
    const hooked = source.classes.hasValueHooks;
    return snapshotOf(
      hooked ? heldValues(set.newResult(given)) : withDefaults.initialValues(columns),
    );
  };
}

/** An iterable may fill the same Date or Buffer again for its next item. */
function snapshotOf(values: Values): Values {
  for (const name in values)
    if (typeof values[name] === 'object') values[name] = snapshot(values[name]);
  return values;
}

/** Inserts runs of rows that give the same columns together, so that the others get their defaults. */
export async function insertMany(set: AnySet, rows: readonly Values[]): Promise<number> {
  const { source } = stateOf(set);
  for (let start = 0; start < rows.length;) {
    const first = rows[start]!;
    const names = Object.keys(first).filter((name) => first[name] !== undefined);
    const most = Math.min(
      rows.length,
      start + Math.max(1, Math.floor(VALUES_IN_A_STATEMENT / names.length)),
    );
    let end = start;
    while (names.length > 0 && end < most && isPlainRow(rows[end]!, names)) end++;
    if (end > start) {
      await insertRun(
        set,
        names.map((name) => columnOf(source.definition, name)),
        rows.slice(start, end),
      );
    } else {
      const assignments = assignmentsOf(
        source,
        Object.fromEntries(names.map((name) => [name, first[name]])),
      );
      await write(
        source,
        { kind: 'insert', source: source.definition, assignments, returning: [], conflict: null },
        set,
      );
    }
    start = Math.max(end, start + 1);
  }
  return rows.length;
}

/** Whether a row has values for exactly these columns, none of them SQL. */
function isPlainRow(row: Values, names: readonly string[]): boolean {
  let given = 0;
  for (const name in row) if (row[name] !== undefined) given++;
  return (
    given === names.length &&
    names.every((name) => row[name] !== undefined && !(row[name] instanceof Sql))
  );
}

async function insertRun(
  set: AnySet,
  columns: readonly SourceColumn[],
  rows: readonly Values[],
): Promise<void> {
  const { definition, engine } = stateOf(set).source;
  const { target } = engine.shapes;
  const encoders = columns.map((column) =>
    storedForm(column, encoderFor(target.dialect, column.type, 'store')),
  );
  const params: unknown[] = [];
  const tuples = rows.map((row) => {
    const placeholders = columns.map(({ name }, index) =>
      target.dialect.placeholder(params.push(encoders[index]!(row[name]))),
    );
    return `(${placeholders.join(', ')})`;
  });
  const sql = `INSERT INTO ${tableName(target, definition)} ${columnList(columns)} VALUES ${tuples.join(', ')}`;
  await set.execute({ sql, params, kind: 'write', sources: [definition.name], untyped: [] });
}

function storedForm(
  column: SourceColumn,
  encode: (value: unknown) => unknown,
): (value: unknown) => unknown {
  return (value) => {
    checkNotNull(column, value);
    try {
      return value === null ? nullOf(column) : encode(value);
    } catch (error) {
      return failToWrite(error, column, value);
    }
  };
}
