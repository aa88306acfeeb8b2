import { BoundedCache } from '../bounded-cache.js';
import type { Target } from './compiler.js';
import { shapeKey, withoutValues } from './shape.js';

const SHAPES_KEPT = 2000;
/** A query this large is rarely asked twice, and would take the room of many. */
const LONGEST_KEY = 20_000;

/** Compiles each shape of request once. */
export class ShapeCache {
  readonly target: Target;
  readonly #compiled = new BoundedCache<unknown>(SHAPES_KEPT);

  constructor(target: Target) {
    this.target = target;
  }

  /**
   * What `compile` makes of a request's shape; its values are pushed onto `values`. The request's
   * `kind` must settle which `compile` is given.
   */
  prepare<Request extends { readonly kind: string }, Prepared>(
    request: Request,
    values: unknown[],
    compile: (request: Request, target: Target) => Prepared,
  ): Prepared {
    const key = shapeKey(request, values);
    let prepared = this.#compiled.get(key) as Prepared | undefined;
    if (!prepared) {
      prepared = compile(withoutValues(request), this.target);
      if (key.length <= LONGEST_KEY) this.#compiled.set(key, prepared);
    }
    return prepared;
  }
}
