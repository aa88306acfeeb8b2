import type { OnDelete } from '../schema/relationships.js';
import type { Source, SourceColumn, SourceRelationship } from '../schema/source.js';

export interface ForeignKey {
  readonly from: Source;
  readonly columns: readonly SourceColumn[];
  readonly to: Source;
  readonly references: readonly SourceColumn[];
  readonly onDelete: OnDelete | undefined;
}

function keyBehind(
  source: Source,
  { kind, own, foreign, target, options }: SourceRelationship,
): ForeignKey {
  const { onDelete } = options;
  return kind === 'belongsTo'
    ? { from: source, columns: own, to: target, references: foreign, onDelete }
    : { from: target, columns: foreign, to: source, references: own, onDelete };
}

function isEnforceable({ from, to, references }: ForeignKey): boolean {
  const isWholeKey = (key: readonly SourceColumn[]): boolean =>
    key.length === references.length && key.every((column) => references.includes(column));
  return (
    from.table.kind === 'table' &&
    to.table.kind === 'table' &&
    [...to.keys.values()].some(isWholeKey)
  );
}

/**
 * A foreign key for each belongsTo that refers to a key of a table. Its other side may give the
 * `onDelete`, and makes a foreign key by itself only if it does.
 */
export function foreignKeysOf(sources: readonly Source[]): ForeignKey[] {
  const keys = new Map<string, ForeignKey>();
  for (const source of sources) {
    for (const relationship of source.relationships.values()) {
      const key = keyBehind(source, relationship);
      if ((relationship.kind !== 'belongsTo' && !key.onDelete) || !isEnforceable(key)) continue;
      const pairs = key.columns.map(
        (column, index) => `${column.sqlName}\0${key.references[index]!.sqlName}`,
      );
      const name = JSON.stringify([key.from.table.name, key.to.table.name, pairs.sort()]);
      keys.set(name, { ...key, onDelete: keys.get(name)?.onDelete ?? key.onDelete });
    }
  }
  return [...keys.values()];
}
