/** Values by name, such as the columns of a row. */
export type Values = Record<string, unknown>;

/** True of object literals and parsed JSON; false of lists and instances of classes. */
export function isPlainObject(value: unknown): value is Values {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  if (prototype === Object.prototype || prototype === null) return true;
  // An object literal of another realm, as under Jest.
  return Object.getPrototypeOf(prototype) === null;
}

/** `Array.isArray` that does not widen the items to `any`. */
export function isList(value: unknown): value is readonly unknown[] {
  return Array.isArray(value);
}

export function asList(value: unknown): readonly unknown[] {
  return isList(value) ? value : [value];
}

/** Assigns an own property, even one called `__proto__`. */
export function setOwn(target: Values, name: string, value: unknown): void {
  if (name === '__proto__') {
    Object.defineProperty(target, name, { value, enumerable: true, writable: true });
  } else {
    target[name] = value;
  }
}

/** Lists the items under the keys that `keyOf` gives them, in order of first appearance. */
export function groupBy<Item, Key>(
  items: Iterable<Item>,
  keyOf: (item: Item) => Key,
): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  let last: { key: Key; group: Item[] } | undefined;
  for (const item of items) {
    const key = keyOf(item);
    // Items with one key mostly come together, which spares the look-up.
    if (!last || last.key !== key) {
      last = { key, group: groups.get(key) ?? [] };
      if (last.group.length === 0) groups.set(key, last.group);
    }
    last.group.push(item);
  }
  return groups;
}
