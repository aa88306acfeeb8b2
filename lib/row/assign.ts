/** Gives a row its values, related rows among them. */
import { describeValue, fail, quoted } from '../errors.js';
import { isList, isPlainObject, type Values } from '../objects.js';
import type { ResultSource } from '../schema/result-source.js';
import {
  failUnknownColumn,
  type Source,
  type SourceColumn,
  type SourceRelationship,
} from '../schema/source.js';
import { isRow, readColumn, type RowBase, rowState } from './base.js';
import { hooksOf } from './hooks.js';
import type { Row } from './row.js';
import { type Pending, type PendingParent, RowState } from './state.js';

/** Checks that something is a row of the source that a relationship leads to. */
export function relatedRow(relationship: SourceRelationship, candidate: unknown): Row {
  if (isRow(candidate) && candidate.resultSource.table === relationship.target.table)
    return candidate as Row;
  const what = isRow(candidate)
    ? `a row of ${candidate.resultSource.name}`
    : describeValue(candidate);
  return fail(
    'INVALID_VALUE',
    `${relationship.label} takes a row of ${relationship.target.name}, not ${what}.`,
  );
}

/** The values that `own` columns need in order to refer to a row's `foreign` ones. */
export function keyFrom(
  row: RowBase,
  own: readonly SourceColumn[],
  foreign: readonly SourceColumn[],
): [string, unknown][] {
  const state = rowState(row);
  return own.map((column, index) => [column.name, readColumn(state, foreign[index]!)]);
}

/** The columns that the name of a belongsTo, with a row or null, stands for. */
export function parentColumns(
  relationship: SourceRelationship,
  parent: unknown,
): [string, unknown][] {
  const { own, foreign } = relationship;
  if (parent === null || parent === undefined) return own.map((column) => [column.name, parent]);
  return keyFrom(relatedRow(relationship, parent), own, foreign);
}

/** Values that were given for a row, sorted by when they can be written. */
export interface Sorted {
  readonly columns: Values;
  readonly parents: PendingParent[];
  readonly children: Pending[];
}

export function sortValues(source: ResultSource, given: unknown): Sorted {
  const { definition } = source;
  if (!isPlainObject(given)) {
    const message = `The values for a row of ${definition.name} are an object, not ${describeValue(given)}.`;
    fail('INVALID_ARGUMENT', message, { source: definition.name });
  }
  if (isJustColumns(definition, given)) return { columns: { ...given }, parents: [], children: [] };
  const sorted: Sorted = { columns: {}, parents: [], children: [] };
  for (const name of Object.keys(given)) {
    const value = given[name];
    if (!definition.columnsByName.has(name))
      addRelated(sorted, source, relationshipIn(definition, name), value, given);
    else if (value !== undefined) sorted.columns[name] = value;
  }
  return sorted;
}

/** The usual case, in which one spread does all the copying. */
function isJustColumns({ columnsByName }: Source, given: Values): boolean {
  for (const name in given) if (given[name] === undefined || !columnsByName.has(name)) return false;
  return true;
}

function relationshipIn(source: Source, name: string): SourceRelationship {
  const valid = [...source.columnsByName.keys(), ...source.relationships.keys()];
  return source.relationships.get(name) ?? failUnknownColumn(source, name, valid);
}

function addRelated(
  sorted: Sorted,
  source: ResultSource,
  relationship: SourceRelationship,
  value: unknown,
  given: Values,
): void {
  if (value === undefined) return;
  const { kind, many, own, foreign, label, target } = relationship;
  const checked = (item: unknown): unknown =>
    isPlainObject(item) ? item : relatedRow(relationship, item);
  if (kind !== 'belongsTo') {
    if (many && !isList(value))
      fail('INVALID_VALUE', `${label} takes a list, not ${describeValue(value)}.`);
    const items = many ? (value as unknown[]) : [value].filter((item) => item !== null);
    for (const item of items) sorted.children.push({ relationship, item: checked(item) });
    return;
  }
  if (value !== null && !(isRow(checked(value)) && (value as RowBase).inStorage)) {
    sorted.parents.push({ item: value, source: source.sibling(target), own, foreign });
    return;
  }
  for (const [name, key] of parentColumns(relationship, value)) {
    if (given[name] !== undefined && String(given[name]) !== String(key)) {
      fail(
        'INVALID_VALUE',
        `${label} and the column ${quoted(name)} were both given, and they disagree.`,
      );
    }
    sorted.columns[name] = key;
  }
}

export function blankRow(source: ResultSource): Row {
  return source.classes.makeRow(source.classes.rowClass, RowState.blank(source));
}

/** A row that is not stored yet, with its defaults and whatever is to be written along with it. */
export function newRow(source: ResultSource, { columns, parents, children }: Sorted): Row {
  const row = blankRow(source);
  row.setColumns(hooksOf(row).initialValues(columns));
  if (parents.length + children.length > 0)
    Object.assign(rowState(row).edit(), { parents, children });
  return row;
}

/** The values that a row holds, as they are, by column. */
export function heldValues(row: RowBase): Values {
  const { source, values } = rowState(row);
  const held: Values = {};
  for (const { name, index } of source.definition.columns) {
    if (values[index] !== undefined) held[name] = values[index];
  }
  return held;
}

/** What components make of some values when they are assigned, for a write that has no row. */
export function throughHooks(source: ResultSource, columns: Values): Values {
  return heldValues(blankRow(source).setColumns(columns));
}
