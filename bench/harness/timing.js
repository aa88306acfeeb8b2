/** The mean milliseconds of `run(turn)` over a slice of time. Only a promise is awaited. */
export async function timeSlice(run, duration) {
  const start = performance.now();
  let turns = 0;
  let elapsed = 0;
  while (elapsed < duration) {
    // The clock is read between batches, which grow while they stay short beside the slice.
    const batch = elapsed < duration / 8 ? turns + 1 : Math.ceil(turns / 8);
    for (const end = turns + batch; turns < end; turns++) {
      const result = run(turns);
      if (result?.then) await result;
    }
    elapsed = performance.now() - start;
  }
  return elapsed / turns;
}

/** As `timeSlice`, but calls `restore` before each run, while the clock is stopped. */
export async function timeRestoredSlice(run, restore, duration) {
  const end = performance.now() + duration;
  let turns = 0;
  let elapsed = 0;
  do {
    await restore();
    const start = performance.now();
    await run(turns++);
    elapsed += performance.now() - start;
  } while (performance.now() < end);
  return elapsed / turns;
}
