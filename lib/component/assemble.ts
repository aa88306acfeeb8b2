import { Mixin, settings } from 'ts-mixer';
import {
  type AnyClass,
  createLink,
  forward,
  type Link,
  linkUnder,
  type OptionsByComponent,
} from './link.js';

/** What an assembled class knows about itself. */
export interface Assembly {
  readonly order: readonly AnyClass[];
  readonly options: OptionsByComponent;
  /** Defaults and options, merged on first use. */
  readonly settled: Map<AnyClass, object>;
}

export const ASSEMBLY = Symbol('assembly');

/** Statics that describe the class they stand on, and so are not passed along an order. */
const PERSONAL = new Set<PropertyKey>([
  'length',
  'name',
  'prototype',
  'defaults',
  'attributes',
  'companions',
]);

export function sharedStaticsOf(member: AnyClass): PropertyKey[] {
  return Reflect.ownKeys(member).filter((key) => !PERSONAL.has(key));
}

export function membersOf(member: AnyClass): PropertyKey[] {
  return Reflect.ownKeys(member.prototype).filter((key) => key !== 'constructor');
}

type Constructor = new (...parameters: unknown[]) => object;

/** A class directly on the base, holding a copy of some members: an ingredient for ts-mixer. */
function layerOf(base: AnyClass, members: PropertyDescriptorMap, statics = {}): AnyClass {
  const layer = class extends (base as Constructor) {};
  Object.defineProperties(layer.prototype, members);
  return Object.defineProperties(layer, statics);
}

function descriptorsOf(holder: object, keys: readonly PropertyKey[]): PropertyDescriptorMap {
  return Object.fromEntries(
    keys.map((key) => [key, Object.getOwnPropertyDescriptor(holder, key)!]),
  );
}

/** Flattens layers into one class, in which the first layer to define a member wins. */
function flatten(base: AnyClass, layers: readonly AnyClass[]): AnyClass {
  // The settings are global to the process, and other packages change them.
  const theirs = { ...settings };
  Object.assign(settings, {
    initFunction: null,
    prototypeStrategy: 'copy',
    staticsStrategy: 'copy',
    decoratorInheritance: 'none',
  });
  try {
    return Reflect.apply(Mixin, undefined, [base, ...layers.toReversed()]);
  } finally {
    Object.assign(settings, theirs);
  }
}

export interface Recipe {
  readonly name: string;
  readonly base: AnyClass;
  readonly order: readonly AnyClass[];
  /** The user's own class, which is first in the order. */
  readonly custom: AnyClass | undefined;
  readonly options: OptionsByComponent;
  /** Members that stand between the last component and the base, such as column accessors. */
  readonly generated?: (overrides: (key: PropertyKey) => boolean) => PropertyDescriptorMap;
}

/** Builds the classes of one schema. */
export class Assembler {
  readonly #layers = new Map<AnyClass, AnyClass>();

  /**
   * Takes the members of a recipe's classes as they are now, and returns a function that gives the
   * assembled class. Flattening waits for that call, as most programs use few of their sources.
   */
  prepare(recipe: Recipe): () => AnyClass {
    const layers = recipe.order.map((member) => this.#layerOf(member, recipe.base));
    let assembled: AnyClass | undefined;
    return () => (assembled ??= assemble(recipe, layers));
  }

  #layerOf(member: AnyClass, base: AnyClass): AnyClass {
    let layer = this.#layers.get(member);
    if (!layer) {
      const members = descriptorsOf(member.prototype, membersOf(member));
      layer = layerOf(base, members, descriptorsOf(member, sharedStaticsOf(member)));
      this.#layers.set(member, layer);
    }
    return layer;
  }
}

function assemble(recipe: Recipe, componentLayers: readonly AnyClass[]): AnyClass {
  const { base, order, custom } = recipe;
  const overrides = (key: PropertyKey): boolean =>
    componentLayers.some((layer) => Object.hasOwn(layer.prototype, key));
  const layers = [...componentLayers, layerOf(base, recipe.generated?.(overrides) ?? {})];
  const assembled = subclassOf(custom ?? headFor(base, order));

  // The custom class stays a real parent, so a stub put on its prototype later is still seen.
  const below = layers.slice(custom ? 1 : 0);
  inherit(assembled, flatten(base, below), custom);

  order.forEach((member, index) => {
    const link = linkUnder(member, base);
    const next = order[index + 1] ?? base;
    const members = connect(link, layers.slice(index + 1));
    Object.defineProperty(assembled.prototype, link.members, { value: members.prototype });
    Object.defineProperty(assembled, link.members, { value: members });
    Object.defineProperty(assembled, link.constructorAfter, { value: next });
    if (custom) remember(custom, link, members);
  });

  const assembly: Assembly = { order, options: recipe.options, settled: new Map() };
  return Object.defineProperties(assembled, {
    name: { value: recipe.name },
    [ASSEMBLY]: { value: assembly },
  });
}

function subclassOf(parent: AnyClass): AnyClass {
  return class extends (parent as Constructor) {};
}

/** Without a custom class, a link starts the chain of constructors. */
function headFor(base: AnyClass, order: readonly AnyClass[]): AnyClass {
  if (order.length === 0) return base;
  const link = createLink(base, [], new Map());
  return Object.defineProperty(link.holder, link.constructorAfter, { value: order[0] });
}

/** Copies flattened members onto the assembled class, so that a call reaches them in one step. */
function inherit(assembled: AnyClass, flat: AnyClass, custom: AnyClass | undefined): void {
  const copy = (target: object, from: object, keys: PropertyKey[], above: object = {}): void => {
    const visible = keys.filter((key) => !Object.hasOwn(above, key));
    Object.defineProperties(target, descriptorsOf(from, visible));
  };
  const statics: AnyClass = Object.getPrototypeOf(flat);
  const staticKeys = sharedStaticsOf(statics).filter((key) => key !== 'constructor');
  copy(assembled.prototype, flat.prototype, membersOf(flat), custom?.prototype);
  copy(assembled, statics, staticKeys, custom);
}

/** Flattens what follows a link, and lets the link forward each of those members. */
function connect(link: Link, layers: readonly AnyClass[]): AnyClass {
  const { holder, base, members } = link;
  for (const layer of layers) {
    for (const key of membersOf(layer)) forward(holder.prototype, members, key, base.prototype);
    for (const key of sharedStaticsOf(layer)) {
      forward(holder, members, key, Object.getPrototypeOf(holder));
    }
  }
  return flatten(base, layers);
}

/**
 * A static may be called on the custom class itself or on a subclass of it, as when `inflateResult`
 * picks a subclass. Its `super` then follows the order that the class was last assembled in.
 */
function remember(custom: AnyClass, link: Link, members: AnyClass): void {
  Object.defineProperty(Object.getPrototypeOf(custom), link.members, {
    value: members,
    configurable: true,
  });
}
