// Variants of one job that take turns in one process, and whose answers are known beforehand.
import assert from 'node:assert/strict';
import { takeTurns } from './rounds.js';
import { timeSlice } from './timing.js';

/** Takes `{ run, expected }` by name, and resolves to the times of the rounds by name. */
export async function timeCases(cases, rounds) {
  for (const [name, { run, expected }] of Object.entries(cases)) {
    assert.equal(await run(), expected, `The case "${name}" gave a wrong answer.`);
  }
  const time = (name, duration) => timeSlice(cases[name].run, duration);
  return takeTurns(Object.keys(cases), rounds, time);
}
