/**
 * How `super` reaches the next component.
 *
 * A class cannot have a different parent for each order it is loaded in, so every component extends
 * a link of its own. An assembled class keeps, under each link's symbol, what comes after that link
 * in its order, and the link's accessors and constructor forward there.
 */

/** Any class. Components are handled by reflection, so their exact types do not matter here. */
export interface AnyClass {
  readonly name: string;
  readonly prototype: object;
}

/** The options that `Component.with()` gave, by the class that declares the defaults. */
export type OptionsByComponent = ReadonlyMap<AnyClass, object>;

export interface Link {
  /** ResultSet, Row or Storage. */
  readonly base: AnyClass;
  /** The classes that come after the link's subclass, in order of precedence. */
  readonly parents: readonly AnyClass[];
  readonly options: OptionsByComponent;
  /** Where an assembled class and its prototype keep the members that follow this link. */
  readonly members: symbol;
  /** Where an assembled class keeps the constructor that follows this link. */
  readonly constructorAfter: symbol;
  readonly holder: AnyClass;
  /** The subclass of this link, once one has been seen. */
  owner?: AnyClass;
}

type Constructor = new (...parameters: unknown[]) => object;
type Slots<Value> = Record<symbol, Value | undefined>;

const links = new WeakMap<object, Link>();

/** The link that a class is, if it is one. */
export function asLink(candidate: object): Link | undefined {
  return links.get(candidate);
}

export function createLink(
  base: AnyClass,
  parents: readonly AnyClass[],
  options: OptionsByComponent,
): Link {
  const constructorAfter = Symbol('next constructor');
  class Components extends (base as Constructor) {
    // @ts-expect-error The next class in the order builds the object, not the parent.
    constructor(...parameters: unknown[]) {
      const next = (new.target as unknown as Slots<Constructor>)[constructorAfter];
      return Reflect.construct(next ?? (base as Constructor), parameters, new.target);
    }
  }
  const members = Symbol('next members');
  const link = { base, parents, options, members, constructorAfter, holder: Components };
  links.set(Components, link);
  return link;
}

/**
 * The link under a class. A class that extends another one directly has none yet, and its `super`
 * would skip whatever the order puts between the two, so one is put there.
 */
export function linkUnder(member: AnyClass, base: AnyClass): Link {
  const parent: AnyClass = Object.getPrototypeOf(member);
  const found = asLink(parent);
  if (found && (found.owner ??= member) === member) return found;

  const parents = found?.parents ?? (parent === base ? [] : [parent]);
  const link = createLink(base, parents, found?.options ?? new Map());
  link.owner = member;
  Object.setPrototypeOf(link.holder, parent);
  Object.setPrototypeOf(member, link.holder);
  Object.setPrototypeOf(member.prototype, link.holder.prototype);
  return link;
}

/**
 * Makes `super[key]` look among the members that follow the link in the receiver's order.
 * `fallback` serves a receiver that was never assembled.
 */
export function forward(target: object, slot: symbol, key: PropertyKey, fallback: object): void {
  if (Object.hasOwn(target, key)) return;
  Object.defineProperty(target, key, {
    configurable: true,
    get(this: Slots<object>): unknown {
      return Reflect.get(this[slot] ?? fallback, key, this);
    },
    set(this: Slots<object>, value: unknown): void {
      if (!Reflect.set(this[slot] ?? fallback, key, value, this)) {
        throw new TypeError(`Cannot assign to the read-only member ${String(key)}.`);
      }
    },
  });
}
