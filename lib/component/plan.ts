import { type AnyClass, linkUnder, type OptionsByComponent } from './link.js';
import { baseOf, companionsOf, type Loaded, mergeOptions } from './loading.js';
import { claimOf, merge, mergedOrder, orderOf } from './order.js';

/** The components and options that reach some classes, with the companions they bring. */
export interface Selection {
  /** As listed, of all kinds. */
  readonly listed: readonly AnyClass[];
  readonly companions: readonly AnyClass[];
  readonly options: OptionsByComponent;
}

/** Adds to a list of classes the companions of everything that they load. */
export function withCompanions({ components, options }: Loaded): Selection {
  const all = new Set(components);
  const reached = new Set<AnyClass>();
  const layers: OptionsByComponent[] = [options];
  // A Set's iterator also visits what is added on the way.
  for (const component of all) {
    for (const member of orderOf(component, baseOf(component))) {
      if (reached.has(member)) continue;
      reached.add(member);
      const companions = companionsOf(member);
      for (const companion of companions.components) all.add(companion);
      layers.push(linkUnder(member, baseOf(member)).options, companions.options);
    }
  }
  const companions = [...all].slice(components.length);
  return { listed: components, companions, options: mergeOptions(layers.reverse()) };
}

/**
 * The order of one kind: what a source's own classes bring, then what the schema loads. A component
 * that both load stands where the source put it, unless one of the schema's requires it.
 */
export function orderFor(
  base: AnyClass,
  own: Selection,
  shared: Selection,
  place: string,
): AnyClass[] {
  const orderOfSelection = ({ listed, companions }: Selection, skip: AnyClass[]): AnyClass[] => {
    const wanted = (member: AnyClass): boolean => baseOf(member) === base && !skip.includes(member);
    const brought = companions.filter(wanted).map((member) => claimOf(member, base));
    return merge(
      [{ by: place, list: mergedOrder(listed.filter(wanted), base, place) }, ...brought],
      place,
    );
  };
  const ownOrder = orderOfSelection(own, []);
  const sharedOrder = orderOfSelection(shared, ownOrder);
  return merge(
    [
      { by: place, list: ownOrder },
      { by: 'the schema', list: sharedOrder },
    ],
    place,
  );
}
