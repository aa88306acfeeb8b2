const WARM_UP_MILLISECONDS = 500;
const SLICE_MILLISECONDS = 50;

export function median(values) {
  const sorted = values.toSorted((left, right) => left - right);
  const middle = (sorted.length - 1) / 2;
  return (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2;
}

/** Compares within each round, so that a slow spell of the machine falls on both sides. */
export const medianRatio = (times, baseline) =>
  median(times.map((time, round) => time / baseline[round]));

/** Each round starts with another name, and every second one goes backwards. */
function orderIn(round, names) {
  const first = Math.floor(round / 2) % names.length;
  const order = [...names.slice(first), ...names.slice(0, first)];
  return round % 2 === 0 ? order : order.reverse();
}

/**
 * Calls `time(name, duration)` for each name in turn, to warm up and then once a round.
 * Resolves to the times of the rounds, by name.
 */
export async function takeTurns(names, rounds, time, warmUp = WARM_UP_MILLISECONDS) {
  const times = Object.fromEntries(names.map((name) => [name, []]));
  for (const name of names) await time(name, warmUp);
  // While the others warm up, a pool may close its idle connections. This lets it open them again.
  for (const name of names) await time(name, SLICE_MILLISECONDS);
  for (let round = 0; round < rounds; round++) {
    for (const name of orderIn(round, names)) {
      times[name].push(await time(name, SLICE_MILLISECONDS));
    }
  }
  return times;
}
