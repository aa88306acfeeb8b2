import type { Class } from '../component/types.js';
import type { Values } from '../objects.js';
import type { ResultSet } from '../resultset/resultset.js';
import type { Row } from '../row/row.js';
import type { Engine } from '../storage/engine.js';
import type { Storage } from '../storage/storage.js';
import type { ColumnType } from './column-types.js';
import type { Context, Database } from './database.js';
import type { SourceClasses } from './load-classes.js';
import type { Relationship } from './relationships.js';
import { columnOf, namesOf, relationshipOf, type Source } from './source.js';
import type { Table } from './table.js';

/** Anything that can make the results of a query. */
export interface ResultClass {
  /** `data` has the selected values by name, and `prefetched` the results of each relationship. */
  inflateResult(source: ResultSource, data: Values, prefetched?: Values): unknown;
}

export interface ColumnInfo {
  readonly name: string;
  readonly sqlName: string;
  readonly type: ColumnType['kind'];
  readonly nullable: boolean;
  readonly autoIncrement: boolean;
  readonly default: unknown;
}

export interface RelationshipInfo {
  readonly name: string;
  readonly kind: Relationship['kind'];
  /** The name of the source that it leads to. */
  readonly source: string;
  /** `{ own: foreign }`. For a manyToMany, these are the columns of its link. */
  readonly on: Readonly<Record<string, string>>;
}

/** An assembled class. */
export type AssembledClass<Instance> = Class<Instance> & { readonly mro: string[] };

/** A table or view of a connected schema: `db.source(name)`, or the `resultSource` of a set or row. */
export class ResultSource {
  /** The `db` that it belongs to. */
  readonly db: Database;
  /** @internal */
  readonly definition: Source;
  /** @internal */
  readonly classes: SourceClasses;
  /** @internal */
  readonly engine: Engine;
  /** @internal */
  readonly storage: Storage;

  /** @internal */
  constructor(db: Database, classes: SourceClasses, engine: Engine) {
    this.db = db;
    this.definition = classes.source;
    this.classes = classes;
    this.engine = engine;
    this.storage = db.storage;
  }

  /** Its name in the schema. */
  get name(): string {
    return this.definition.name;
  }

  /** Its declaration. */
  get table(): Table {
    return this.definition.table;
  }

  /** The names of its columns, in order. */
  get columns(): string[] {
    return namesOf(this.definition.columns);
  }

  /** The names of the columns of its primary key. */
  get primaryKey(): string[] {
    return namesOf(this.definition.primaryKey);
  }

  /** The names of its relationships. */
  get relationships(): string[] {
    return [...this.definition.relationships.keys()];
  }

  /** The values of `withContext`. */
  get context(): Context {
    return this.db.context;
  }

  /** The class of its resultsets, with all components. */
  get resultsetClass(): AssembledClass<ResultSet> {
    return this.classes.resultsetClass;
  }

  /** The class of its rows, with all components. */
  get rowClass(): AssembledClass<Row> & ResultClass {
    return this.classes.rowClass;
  }

  hasColumn(name: string): boolean {
    return this.definition.columnsByName.has(name);
  }

  columnInfo(name: string): ColumnInfo {
    const {
      sqlName,
      type,
      nullable,
      autoIncrement,
      default: value,
      defaultSql,
    } = columnOf(this.definition, name);
    return {
      name,
      sqlName,
      type: type.kind,
      nullable,
      autoIncrement,
      default: defaultSql ?? value,
    };
  }

  relationshipInfo(name: string): RelationshipInfo {
    const { kind, target, own, foreign } = relationshipOf(this.definition, name);
    const on = Object.fromEntries(own.map((column, index) => [column.name, foreign[index]!.name]));
    return { name, kind, source: target.name, on };
  }

  /** A resultset of all its rows. */
  resultset(): ResultSet {
    const { resultsetClass, start } = this.classes;
    return new resultsetClass({ source: this, query: start.query, extras: start.extras });
  }

  /** @internal Another source of the same `db`. */
  sibling(source: Source): ResultSource {
    return this.db.source(source.name);
  }

  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `ResultSource <${this.name}>`;
  }
}
