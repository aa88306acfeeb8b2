/** New rows of a resultset, and the look-up by key that may come first. */
import { fail, hasCode, quoted } from '../errors.js';
import { isPlainObject, type Values } from '../objects.js';
import { unlimited } from '../query/derive.js';
import { equalitiesOf, foreignKeysOf } from '../query/equalities.js';
import type { Condition, Query } from '../query/nodes.js';
import { checkDepth } from '../query/parse-condition.js';
import { Sql } from '../query/sql.js';
import { keyFrom, newRow, type Sorted, sortValues, throughHooks } from '../row/assign.js';
import { rowState, storable } from '../row/base.js';
import { hooksOf } from '../row/hooks.js';
import { link, namesKey } from '../row/related.js';
import type { Row } from '../row/row.js';
import { type PendingParent, sameValue } from '../row/state.js';
import { checkWritable } from '../row/statements.js';
import { columnOf, namesOf } from '../schema/source.js';
import { snapshot } from '../schema/values.js';
import { stateOf } from './base.js';
import { allEqual, coveredKeys, type Given, onlyRow, withFindAttributes } from './find.js';
import { resolve } from './resolve.js';
import { type AnySet, plain, type SetState } from './state.js';

/** Some values, with the set's own equalities for the columns that they leave out. */
export function withSetValues({ source, query, extras }: SetState, given: unknown): Sorted {
  const sorted = sortValues(source, given);
  if (!query.where && !query.owner && !query.from) return sorted;
  const { columns, parents } = sorted;
  const { origin } = extras;
  if (
    origin &&
    !origin.row.inStorage &&
    origin.relationship.kind !== 'belongsTo' &&
    !origin.relationship.through
  ) {
    const { own: foreign, foreign: own } = origin.relationship;
    parents.push({ item: origin.row, source: origin.row.resultSource, own, foreign });
  }
  checkBelongs(query, sorted);
  for (const [name, value] of equalitiesOf(query)) {
    if (!parents.some(({ own }) => own.some((column) => column.name === name))) {
      if (columns[name] === undefined) columns[name] = snapshot(value);
    }
  }
  return sorted;
}

/** A row that is created through a relationship must end up related to that one parent. */
function checkBelongs(query: Query, { columns, parents }: Sorted): void {
  const { source, from } = query;
  const keys = new Map(foreignKeysOf(query));
  for (const [name, key] of keys) {
    const column = columnOf(source, name);
    const given = columns[name];
    const agrees =
      given === undefined || sameValue(column, storable(column, given), storable(column, key));
    if (agrees && !parents.some(({ own }) => own.includes(column))) continue;
    const message = `${column.label} is fixed by the relationship that this set was reached through.`;
    fail('OUTSIDE_SET', `${message} Leave it out.`, { source: source.name, columns: [name] });
  }
  if (from?.kind !== 'hop') return;
  const isKnown = (name: string): boolean =>
    keys.has(name) ||
    columns[name] !== undefined ||
    parents.some(({ own }) => own.some((it) => it.name === name));
  const { through, kind, foreign, name } = from.relationship;
  if (!through && kind !== 'belongsTo' && foreign.every((column) => isKnown(column.name))) return;
  fail(
    'OUTSIDE_SET',
    `A row cannot be created through ${quoted(name)} of a set of parents, as it is not known which is ` +
      'its own. Fetch the parent, and use createRelated().',
    { source: source.name },
  );
}

export function newResult(set: AnySet, values: unknown): Row {
  const state = stateOf(set);
  checkWritable(state.source);
  return newRow(state.source, withSetValues(state, values));
}

/** Whether a new row of this set takes more than its own insert to belong to it. */
export function needsLinking({ extras: { origin } }: SetState): boolean {
  return (
    origin !== null && (origin.relationship.kind === 'belongsTo' || !!origin.relationship.through)
  );
}

/** Not async: in a transaction on Node 20, each promise costs a sixth of a whole SQLite insert. */
export function create(set: AnySet, values: unknown): Promise<Row> {
  try {
    const state = stateOf(set);
    const row = set.newResult(values);
    if (needsLinking(state)) return createLinked(set, state, row);
    const remembers =
      state.extras.origin !== null || state.extras.attributes.size > 0 || set.heldRows !== null;
    return remembers ? writing(set, () => row.insert()) : row.insert();
  } catch (error) {
    return Promise.reject(error);
  }
}

async function createLinked(set: AnySet, state: SetState, row: Row): Promise<Row> {
  const { row: owner, relationship } = state.extras.origin!;
  return await writing(set, () =>
    state.source.storage.txnDo(async () => {
      await row.insert();
      if (relationship.through) await link(owner, relationship, row);
      else if (owner.inStorage) await owner.updateFromRelated(relationship.name, row);
      else owner.setFromRelated(relationship.name, row);
      return row;
    }),
  );
}

/** Runs a write of a set. Afterwards neither the set nor the row it came from answers from old rows. */
export async function writing<Result>(set: AnySet, write: () => Promise<Result>): Promise<Result> {
  const result = await write();
  set.holdRows(null);
  const { origin } = stateOf(set).extras;
  if (origin) rowState(origin.row).forgetRelated(origin.relationship);
  return result;
}

/** The set as whole rows, whatever it selects and whatever makes its results. */
export function asWholeRows(state: SetState): SetState {
  const { query, extras } = state;
  return {
    ...state,
    query: { ...query, selection: null },
    extras: { ...extras, resultClass: null },
  };
}

/** The row that has the key among some values. Only where they cover no key do the others count. */
export async function findByKey(
  receiver: AnySet,
  values: unknown,
  attributes: unknown,
  depth = 0,
): Promise<Row | null> {
  const [set, keyName] = withFindAttributes(receiver, attributes);
  const state = asWholeRows(resolve(set));
  const { columns, parents } = withSetValues(state, values);
  const given: Given = new Map(Object.entries(throughHooks(state.source, columns)));
  const unstored: string[] = [];
  for (const parent of parents) {
    const row = await findParent(parent, depth + 1);
    if (row)
      for (const [name, value] of keyFrom(row, parent.own, parent.foreign)) given.set(name, value);
    else unstored.push(...namesOf(parent.own));
  }
  if (keyName !== undefined && unstored.length > 0) {
    const key = state.query.source.keys.get(keyName as string);
    if (key?.some((column) => unstored.includes(column.name))) return null;
  }
  const keys = coveredKeys(state.query, given, keyName);
  const byKey = keys.map(([, key]) => allEqual(key.map(({ name }) => [name, given.get(name)])));
  const condition =
    keys.length > 0 ? ({ kind: 'or', parts: byKey } as const) : byAllValues(state, given, unstored);
  if (!condition) return null;
  const narrowed = { ...state, query: unlimited(state.query) };
  return (await onlyRow(
    set,
    narrowed,
    condition,
    keys.length === 1,
    'A look-up by key',
  )) as Row | null;
}

/** A parent that is given as values may be stored already, and so be a part of its child's key. */
async function findParent({ item, source }: PendingParent, depth: number): Promise<Row | null> {
  checkDepth(depth, 'A parent among the values');
  const named = isPlainObject(item) && namesKey(source, item);
  return named ? await findByKey(plain(source.resultset()), item, undefined, depth) : null;
}

function byAllValues(
  { query: { source, owner } }: SetState,
  given: Given,
  unstored: string[],
): Condition | undefined {
  if (given.size === 0 && unstored.length === 0 && !owner) {
    fail('INCOMPLETE_KEY', `Cannot look for a row of ${source.name}: no values were given.`, {
      source: source.name,
    });
  }
  // Neither a null in a key, nor SQL, nor a parent that is not stored can name a row.
  const isNullKey = (name: string): boolean =>
    given.get(name) === null &&
    [...source.keys.values()].some((key) => key.some((it) => it.name === name));
  const unusable = [...given].some(([name, value]) => value instanceof Sql || isNullKey(name));
  return unusable || unstored.length > 0 ? undefined : allEqual(given);
}

/** Finds a row or creates it. If someone else creates it in between, theirs is the row. */
export async function findOrElseCreate(
  set: AnySet,
  values: unknown,
  attributes: unknown,
  whenFound: (row: Row) => Promise<Row> | Row,
): Promise<Row> {
  const found = await findByKey(set, values, attributes);
  if (found) return await whenFound(found);
  const { storage } = stateOf(set).source;
  try {
    // On PostgreSQL, losing the race outside a savepoint would spoil the caller's transaction.
    return await (storage.inTransaction
      ? storage.txnDo(() => set.create(values))
      : set.create(values));
  } catch (error) {
    const winner = hasCode(error, 'UNIQUE_VIOLATION')
      ? await findByKey(set, values, attributes)
      : null;
    if (!winner) throw error;
    return await whenFound(winner);
  }
}

export function updateFound(set: AnySet, row: Row, values: unknown): Promise<Row> {
  return writing(set, async () => (await hooksOf(row).update(values as Values)) as Row);
}
