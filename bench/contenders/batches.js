export const BATCH_SIZE = 1000;

/** Splits rows for INSERTs that stay under both databases' limits on bound values. */
export function* batchesOf(rows) {
  for (let start = 0; start < rows.length; start += BATCH_SIZE) {
    yield rows.slice(start, start + BATCH_SIZE);
  }
}
