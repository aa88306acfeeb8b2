interface Waiter {
  readonly admit: () => void;
  timer: NodeJS.Timeout;
}

export interface GateOptions {
  readonly places: number;
  readonly timeoutMs: number;
  /** The time limit holds only while nobody at all gets through, so a long queue is no error. */
  readonly patient?: boolean;
  readonly timedOut: () => Error;
}

/** Lets a number of users in at once, first come first served, with a limit on the wait. */
export class Gate {
  readonly #options: GateOptions;
  readonly #waiters = new Set<Waiter>();
  #free: number;
  #turns = 0;

  constructor(options: GateOptions) {
    this.#options = options;
    this.#free = options.places;
  }

  get waiting(): number {
    return this.#waiters.size;
  }

  /** Takes a place. There is a promise only if that means waiting. */
  enter(): Promise<void> | undefined {
    if (this.#free === 0) return this.#wait();
    this.#free--;
    return undefined;
  }

  leave(): void {
    if (this.#waiters.size === 0) {
      this.#free++;
      return;
    }
    const [next] = this.#waiters;
    this.#waiters.delete(next!);
    this.#turns++;
    clearTimeout(next!.timer);
    next!.admit();
  }

  async #wait(): Promise<void> {
    const { timeoutMs, patient, timedOut } = this.#options;
    const admitted = await new Promise<boolean>((resolve) => {
      let turns = this.#turns;
      const expire = (): void => {
        if (patient && turns !== this.#turns) {
          turns = this.#turns;
          waiter.timer.refresh();
          return;
        }
        this.#waiters.delete(waiter);
        resolve(false);
      };
      const waiter: Waiter = { admit: () => resolve(true), timer: setTimeout(expire, timeoutMs) };
      this.#waiters.add(waiter);
    });
    // Made here and not in the timer, so that its stack reaches the caller.
    if (!admitted) throw timedOut();
  }
}
