/**
 * The statements that create a schema. This is loaded on demand, which under a CommonJS transpiler
 * brings second copies of the modules it imports, so it must not rely on `instanceof`.
 */
import { fail } from '../errors.js';
import {
  bind,
  Compiler,
  encoderFor,
  splitTableName,
  tableName,
  type Target,
} from '../query/compiler.js';
import { quoteName } from '../query/dialect.js';
import { renderStatement } from '../query/render-expression.js';
import { fragmentOf, type Sql } from '../query/sql.js';
import { columnList, nullOf } from '../query/write-sql.js';
import { columnOf, type Source, type SourceColumn } from '../schema/source.js';
import type { Index } from '../schema/table.js';
import { failToWrite } from '../schema/values.js';
import { type ForeignKey, foreignKeysOf } from './foreign-keys.js';

/** Views are left out: a schema does not say how the database's own are made. */
export function deployStatements(sources: readonly Source[], target: Target): string[] {
  const { supports } = target.dialect;
  const tables = [
    ...new Map(sources.toReversed().map((it) => [tableName(target, it), it])).values(),
  ]
    .filter(({ table }) => table.kind === 'table')
    .reverse();
  const keys = foreignKeysOf(sources);
  const keysOf = ({ table }: Source): ForeignKey[] =>
    keys.filter((key) => key.from.table.name === table.name);
  const schemas = new Set(
    tables.flatMap(({ table }) => splitTableName(target, table.name)[0] ?? []),
  );
  const added = (source: Source): string[] =>
    keysOf(source).map(
      (key) => `ALTER TABLE ${tableName(target, source)} ADD ${foreignKey(key, target)}`,
    );
  return [
    ...(supports.creatingSchemas
      ? [...schemas].map((it) => `CREATE SCHEMA IF NOT EXISTS ${quoteName(it)}`)
      : []),
    ...tables.map((source) =>
      createTable(source, supports.addingForeignKeys ? [] : keysOf(source), target),
    ),
    ...tables.flatMap((source) =>
      Object.entries(source.table.indexes).map(([name, index]) =>
        createIndex(source, name, index, target),
      ),
    ),
    ...(supports.addingForeignKeys ? tables.flatMap(added) : []),
  ];
}

function createTable(source: Source, keys: readonly ForeignKey[], target: Target): string {
  const columns = source.columns.map((column) => columnDefinition(source, column, target));
  const constraints = [...source.keys].flatMap(([name, key]) => {
    if (name !== 'primary') return `CONSTRAINT ${quoteName(name)} UNIQUE ${columnList(key)}`;
    return columns.some((column) => column.declaresPrimaryKey)
      ? []
      : `PRIMARY KEY ${columnList(key)}`;
  });
  const lines = [
    ...columns.map(({ sql }) => sql),
    ...constraints,
    ...keys.map((key) => foreignKey(key, target)),
  ];
  return `CREATE TABLE ${tableName(target, source)} (\n  ${lines.join(',\n  ')}\n)`;
}

function columnDefinition(source: Source, column: SourceColumn, target: Target) {
  const { dialect } = target;
  const { type, autoIncrement, label } = column;
  const isPrimaryKey = source.primaryKey.length === 1 && source.primaryKey[0] === column;
  const typed = dialect.columnType({ type, autoIncrement, isPrimaryKey });
  if (!typed) {
    fail(
      'INVALID_SCHEMA',
      `${label}: on ${dialect.name}, only a primary key of one column can have autoIncrement.`,
    );
  }
  const name = quoteName(column.sqlName);
  const parts = [name, typed.sql, column.nullable ? '' : 'NOT NULL', defaultClause(column, target)];
  if (type.kind === 'enum') {
    const check = quoteName(
      `${splitTableName(target, source.table.name)[1]}_${column.sqlName}_check`,
    );
    parts.push(
      `CONSTRAINT ${check} CHECK (${name} IN (${type.values.map(dialect.literal).join(', ')}))`,
    );
  }
  return { ...typed, sql: parts.filter(Boolean).join(' ') };
}

function defaultClause(column: SourceColumn, target: Target): string {
  const { default: value, defaultSql, type } = column;
  if (defaultSql) return `DEFAULT (${inlined(defaultSql, target)})`;
  if (value === undefined || typeof value === 'function') return '';
  try {
    const stored =
      value === null ? nullOf(column) : encoderFor(target.dialect, type, 'store')(value);
    return `DEFAULT ${target.dialect.literal(stored)}`;
  } catch (error) {
    return failToWrite(error, column, value);
  }
}

/** DDL cannot have bound values, so those of a fragment become literals. */
function inlined({ expression }: Sql, target: Target): string {
  const { parts } = fragmentOf(['', ''], [expression]);
  const texts = parts.map((part) => {
    if (typeof part === 'string') return part;
    if (part.kind === 'query')
      fail('INVALID_SCHEMA', 'A default or an index cannot hold a subquery.');
    const { sql, binders } = Compiler.compile(target, (compiler) =>
      renderStatement({ kind: 'fragment', parts: [part] }, { compiler }),
    );
    return binders.length > 0 ? target.dialect.literal(bind(binders, [])[0]) : sql;
  });
  return texts.join('');
}

function foreignKey({ columns, to, references, onDelete }: ForeignKey, target: Target): string {
  const [schema, table] = splitTableName(target, to.table.name);
  const name = target.dialect.referenceTo(schema && quoteName(schema), quoteName(table));
  const action = onDelete ? ` ON DELETE ${onDelete.toUpperCase()}` : '';
  return `FOREIGN KEY ${columnList(columns)} REFERENCES ${name} ${columnList(references)}${action}`;
}

function createIndex(source: Source, name: string, index: Index, target: Target): string {
  const { columns, unique, where } =
    'columns' in index ? index : { columns: index, unique: false, where: undefined };
  const parts = columns.map((part) =>
    typeof part === 'string' ? quoteName(columnOf(source, part).sqlName) : inlined(part, target),
  );
  const [schema, table] = splitTableName(target, source.table.name);
  const on = target.dialect.indexOn(quoteName(name), schema && quoteName(schema), quoteName(table));
  return `CREATE ${unique ? 'UNIQUE ' : ''}INDEX ${on} (${parts.join(', ')})${where ? ` WHERE ${inlined(where, target)}` : ''}`;
}
