import type { Each } from './each.js';

type RowOf<Set> = Set[keyof Set & '$row'];

export type EachCallback<Set> = (each: Each<Set>, row: RowOf<Set>) => unknown;

/** A promise of a resultset, on which the next step can be called before it resolves. */
export interface Steps<Set> extends Promise<Set> {
  each(
    callbacks: EachCallback<Set> | readonly EachCallback<Set>[],
    ifEmpty?: (set: Set) => unknown,
  ): Steps<Set>;
  once(callback: (row: RowOf<Set>) => unknown, ifEmpty?: (set: Set) => unknown): Steps<Set>;
  tap<Extra extends unknown[]>(
    callback: (copy: Set, ...extra: Extra) => unknown,
    ...extra: Extra
  ): Steps<Set>;
  times<Extra extends unknown[]>(
    count: number,
    callback: (copy: Set, ...extra: Extra) => unknown,
    ...extra: Extra
  ): Steps<Set>;
}

const STEPS = ['each', 'once', 'tap', 'times'] as const;

type Stepper = Record<(typeof STEPS)[number], (...parameters: unknown[]) => unknown>;

export function withSteps<Set>(promise: Promise<Set>): Steps<Set> {
  const steps = STEPS.map((name) => [
    name,
    (...parameters: unknown[]) =>
      withSteps(promise.then((set) => (set as Stepper)[name](...parameters))),
  ]);
  return Object.assign(promise, Object.fromEntries(steps));
}
