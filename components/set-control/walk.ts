import type { RowIterator } from 'resultset';

/** An iteration that can look one row ahead, which is how a loop knows its last row. */
export class Walk<Item> {
  readonly #iterator: RowIterator<Item>;
  #ahead: Promise<IteratorResult<Item, undefined>> | undefined;

  constructor(iterator: RowIterator<Item>) {
    this.#iterator = iterator;
  }

  peek(): Promise<IteratorResult<Item, undefined>> {
    return (this.#ahead ??= this.#iterator.next());
  }

  take(): Promise<IteratorResult<Item, undefined>> {
    const next = this.peek();
    this.#ahead = undefined;
    return next;
  }

  park(): void {
    this.#iterator.park();
  }

  async close(): Promise<void> {
    this.#ahead = undefined;
    await this.#iterator.return();
  }
}
