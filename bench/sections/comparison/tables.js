import { COMPONENTS, DRIVER, HASH_REFS, ROWS } from '../../contenders/index.js';
import { median, medianRatio } from '../../harness/rounds.js';
import { atMost, duration, multiple } from '../../report/cells.js';

const VARIANTS = [
  { name: COMPONENTS, target: 1.15 },
  { name: HASH_REFS, target: 1 },
];

const ratioOf = (times, name) => medianRatio(times[name], times[DRIVER]);

function againstDriver(races, dialect, contenders) {
  const shown = contenders.filter(({ name, isPeer }) => isPeer || name === ROWS);
  const cell = ({ workload, times }, name) =>
    name === ROWS
      ? atMost(ratioOf(times, name), workload.targets[dialect])
      : multiple(ratioOf(times, name));
  return {
    title: "multiples of the bare driver's time",
    header: ['workload', 'bare driver', ...shown.map(({ title }) => title)],
    rows: races.map((race) => [
      race.workload.title,
      duration(median(race.times[DRIVER])),
      ...shown.map(({ name }) => cell(race, name)),
    ]),
    chart: races.map(({ workload, times }) => ({
      title: workload.title,
      bars: shown.map(({ name, title, isPeer }) => ({
        title,
        isPeer,
        ratio: ratioOf(times, name),
      })),
    })),
  };
}

function variantCells(times, { name, target }) {
  if (!times[name]) return ['', ''];
  const againstRows = times[ROWS] ? atMost(medianRatio(times[name], times[ROWS]), target) : '';
  return [multiple(ratioOf(times, name)), againstRows];
}

function againstRows(races, variants) {
  return {
    title: 'components and plain objects',
    header: ['workload', ...variants.flatMap(({ title }) => [`${title} ÷ driver`, '÷ rows'])],
    rows: races.map(({ workload, times }) => [
      workload.title,
      ...variants.flatMap((variant) => variantCells(times, variant)),
    ]),
  };
}

export function tablesOf(races, dialect, contenders) {
  const variants = VARIANTS.flatMap((variant) =>
    contenders
      .filter(({ name }) => name === variant.name)
      .map(({ title }) => ({ ...variant, title })),
  );
  const main = againstDriver(races, dialect, contenders);
  return variants.length > 0 ? [main, againstRows(races, variants)] : [main];
}
