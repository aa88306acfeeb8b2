// The contenders side by side, on each workload.
import { DRIVER, takesPart } from '../../contenders/index.js';
import { music } from '../../data/music.js';
import { takeTurns } from '../../harness/rounds.js';
import { checkAnswers } from './answers.js';
import { Entrant } from './entrant.js';
import { tablesOf } from './tables.js';

async function race(workload, entrants, { contenders, rounds }) {
  const names = contenders.filter((each) => takesPart(each, workload)).map(({ name }) => name);
  const expected = await entrants[DRIVER].answers(workload);
  for (const name of names) {
    checkAnswers({ name, workload, answers: await entrants[name].answers(workload), expected });
  }
  const time = (name, duration) => entrants[name].time(workload, duration);
  return { workload, times: await takeTurns(names, rounds, time, workload.warmUp) };
}

export async function measure({ dialect, databases, options }) {
  const database = await databases.get(dialect, music);
  const entrants = Object.fromEntries(
    options.contenders.map((contender) => [contender.name, new Entrant(contender, database)]),
  );
  const races = [];
  try {
    for (const workload of options.workloads) races.push(await race(workload, entrants, options));
  } finally {
    await Promise.all(Object.values(entrants).map((entrant) => entrant.stop()));
  }
  return tablesOf(races, dialect, options.contenders);
}
