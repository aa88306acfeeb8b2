/** A value, or a promise of one. SQLite answers at once, and a promise a step would double a find. */
export type Awaitable<Value> = Value | Promise<Value>;

/** Goes on with a value at once, or when its promise resolves. */
export function andThen<Value, Next>(
  value: Awaitable<Value>,
  next: (value: Value) => Awaitable<Next>,
): Awaitable<Next> {
  return value instanceof Promise ? value.then(next) : next(value);
}

/** Runs `work`, then `cleanUp` however it ended, without a promise unless `work` made one. */
export function andFinally<Value>(
  work: () => Awaitable<Value>,
  cleanUp: () => void,
): Awaitable<Value> {
  let pending = false;
  try {
    const value = work();
    if (!(value instanceof Promise)) return value;
    pending = true;
    return value.finally(cleanUp);
  } finally {
    if (!pending) cleanUp();
  }
}

/** Runs tasks one after another, in the order they were given. */
export class Serial {
  #last: Promise<unknown> | undefined;

  get isIdle(): boolean {
    return this.#last === undefined;
  }

  run<Value>(task: () => Awaitable<Value>): Awaitable<Value> {
    const result = this.#last ? this.#last.then(task, task) : task();
    if (!(result instanceof Promise)) return result;
    const last: Promise<Value> = result.finally(() => {
      if (this.#last === last) this.#last = undefined;
    });
    this.#last = last;
    return last;
  }
}
