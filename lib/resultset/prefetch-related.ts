/** `prefetchRelated`: one more query for all the parents. */
import { fail } from '../errors.js';
import { groupBy, type Values } from '../objects.js';
import { subselect } from '../query/derive.js';
import { Bound } from '../query/nodes.js';
import type { Slot } from '../query/result-shape.js';
import { valueDecoder } from '../row/decoding.js';
import { fingerprint } from '../schema/identity.js';
import { namesOf, relationshipOf } from '../schema/source.js';
import type { RawRecord } from '../storage/statement.js';
import { ResultSetBase, stateOf } from './base.js';
import { type Prepared, prepareRows, resultsOfGroups } from './fetch.js';
import { forRelated, groupsIn } from './inflate.js';
import { withDefaults } from './resolve.js';
import { type AnySet, type RelatedPrefetch, setFrom, type SetState, startOf } from './state.js';

export function withRelatedPrefetch(state: SetState, name: string, refine: unknown): SetState {
  const { source, query, extras } = state;
  const relationship = relationshipOf(source.definition, name);
  const target = source.sibling(relationship.target);
  const start = setFrom(startOf(target, extras.states));
  const set: unknown = typeof refine === 'function' ? refine(start) : refine === undefined && start;
  if (!(set instanceof ResultSetBase) || stateOf(set).query.source !== target.definition) {
    fail(
      'INVALID_ARGUMENT',
      `prefetchRelated() takes a function that returns a resultset of ${target.name}.`,
    );
  }
  const others = extras.related.filter((other) => other.relationship !== relationship);
  return {
    source,
    query: { ...query, keep: [...new Set([...(query.keep ?? []), ...namesOf(relationship.own)])] },
    extras: { ...extras, related: [...others, { relationship, set: set as unknown as AnySet }] },
  };
}

/** For each parent's record, the results of every relationship that is loaded this way. */
export async function loadRelated(
  parent: Prepared,
  records: RawRecord[],
): Promise<Values[] | undefined> {
  const { related } = parent.state.extras;
  if (related.length === 0) return undefined;
  const loaded = records.map((): Values => ({}));
  for (const prefetch of related) {
    const { name, own, many } = prefetch.relationship;
    const keys = records.map(
      keyReader(
        own.map((column) => parent.reader.kept.get(column.name)!),
        parent,
      ),
    );
    const byKey = await fetchByKey(parent, prefetch, keys);
    keys.forEach((key, index) => {
      const results = (key && byKey.get(key.text)) ?? [];
      loaded[index]![name] = many ? [...results] : (results[0] ?? null);
    });
  }
  return loaded;
}

interface Key {
  readonly values: readonly unknown[];
  readonly text: string;
}

/** A key with a null in it matches nothing, so it is no key. */
function keyReader(
  slots: readonly Slot[],
  { state }: Prepared,
): (record: RawRecord) => Key | undefined {
  const decoders = slots.map((slot) =>
    valueDecoder(slot, state.source.engine.shapes.target.dialect),
  );
  return (record) => {
    const values = decoders.map((decode) => decode(record));
    if (values.includes(null)) return undefined;
    const texts = slots.map(({ type }, index) => fingerprint(type!, values[index]));
    return { values, text: texts.length === 1 ? texts[0]! : JSON.stringify(texts) };
  };
}

async function fetchByKey(
  parent: Prepared,
  prefetch: RelatedPrefetch,
  keys: readonly (Key | undefined)[],
): Promise<Map<string | undefined, unknown[]>> {
  const distinct = [
    ...new Map(keys.flatMap((key) => (key ? [[key.text, key.values]] : []))).values(),
  ];
  // A composite key is asked for column by column. What matches no parent is dropped below.
  const lists = prefetch.relationship.foreign.map(
    (_, index) => new Bound(distinct.map((values) => values[index])),
  );
  // It is prepared even for no parents, so that a mistake in it does not depend on the data.
  const prepared = prepareBatch(parent.state, prefetch, lists);
  if (distinct.length === 0) return new Map();

  const { records } = await prepared.set.execute(prepared.statement);
  const groups = groupsIn(records, prepared.reader.root);
  const keyOf = keyReader(prepared.reader.partition, prepared);
  const owners = groups.map((group) => keyOf(group[0]!)?.text);
  let index = 0;
  return groupBy(await resultsOfGroups(prepared, groups), () => owners[index++]);
}

function prepareBatch(
  parent: SetState,
  { relationship, set: refined }: RelatedPrefetch,
  keys: Bound[],
): Prepared {
  const own = stateOf(refined);
  const states = new Map([...parent.extras.states, ...own.extras.states]);
  const resultClass = own.extras.resultClass ?? forRelated(parent.extras.resultClass);
  const set = setFrom({ ...own, extras: { ...own.extras, states, resultClass } }).resolved();
  const state = stateOf(set);
  // A set that already has an owner, or has hopped, is sealed so that this one can be put on it.
  const base =
    state.query.owner || state.query.from?.kind === 'hop'
      ? subselect(withDefaults(state, set).query)
      : state.query;
  const query = { ...base, keep: state.query.keep, owner: { relationship, keys, batch: true } };
  return prepareRows(set, withDefaults({ ...state, query }, set));
}
