import { fail } from '../errors.js';
import { type AnyClass, linkUnder } from './link.js';

const orders = new WeakMap<AnyClass, readonly AnyClass[]>();

/** A class followed by everything it loads or requires, in C3 order, without the base. */
export function orderOf(member: AnyClass, base: AnyClass): readonly AnyClass[] {
  let order = orders.get(member);
  if (!order) {
    order = [member, ...mergedOrder(linkUnder(member, base).parents, base, member.name)];
    orders.set(member, order);
  }
  return order;
}

/** The C3 order of several classes, each before the ones listed after it. */
export function mergedOrder(
  members: readonly AnyClass[],
  base: AnyClass,
  place: string,
): AnyClass[] {
  const claims = members.map((member) => claimOf(member, base));
  return merge([...claims, { by: 'the list of components', list: members }], place);
}

/** An order that someone asks for. */
export interface Claim {
  readonly by: string;
  readonly list: readonly AnyClass[];
}

export function claimOf(member: AnyClass, base: AnyClass): Claim {
  return { by: member.name, list: orderOf(member, base) };
}

/** The C3 merge: again and again, take the first head that is in no list's tail. */
export function merge(claims: readonly Claim[], place: string): AnyClass[] {
  const order: AnyClass[] = [];
  let open = claims.filter(({ list }) => list.length > 0);
  while (open.length > 0) {
    const next = open.map(headOf).find((head) => !blockerOf(head, open));
    if (!next) return refuse(open, place);
    order.push(next);
    open = open
      .map(({ by, list }) => ({ by, list: list[0] === next ? list.slice(1) : list }))
      .filter(({ list }) => list.length > 0);
  }
  return order;
}

function headOf(claim: Claim): AnyClass {
  return claim.list[0]!;
}

function blockerOf(member: AnyClass, claims: readonly Claim[]): Claim | undefined {
  return claims.find(({ list }) => list.indexOf(member) > 0);
}

function refuse(claims: readonly Claim[], place: string): never {
  const reasons = [...new Set(claims.map(headOf))].map((head) => {
    const blocker = blockerOf(head, claims)!;
    return `${blocker.by} puts ${headOf(blocker).name} before ${head.name}`;
  });
  return fail(
    'INVALID_COMPONENT',
    `The components of ${place} cannot be put in one order: ${reasons.join(', but ')}. ` +
      'List a component before the ones that it requires.',
  );
}
