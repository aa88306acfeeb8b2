import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { contenders, DRIVER } from './contenders/index.js';
import { dialects } from './databases/index.js';
import { COMPARISON, sections } from './sections/index.js';
import { workloads } from './workloads.js';

const DEFAULT_ROUNDS = 11;
const namesOf = (items) => items.map(({ name }) => name).join(', ');

export const USAGE = `Usage: npm run bench -- [options]

  --only <pattern>        the sections and workloads whose whole name matches
                            sections: ${namesOf(sections)}
                            workloads of "${COMPARISON}": ${namesOf(workloads)}
  --contenders <pattern>  those whose whole name matches; the driver always runs
                            ${namesOf(contenders)}
  --db <name>             ${Object.keys(dialects).join(' or ')}
  --rounds <number>       ${DEFAULT_ROUNDS} by default
  --write                 after a full run, update performance.md and draw performance.svg
  --docs <folder>         where those two are; docs/ by default
  --help`;

const FLAGS = {
  only: { type: 'string' },
  contenders: { type: 'string' },
  db: { type: 'string' },
  rounds: { type: 'string', default: String(DEFAULT_ROUNDS) },
  write: { type: 'boolean' },
  docs: { type: 'string', default: fileURLToPath(new URL('../docs', import.meta.url)) },
  help: { type: 'boolean' },
};

/** The items whose whole name matches. It is an error if there are none. */
function matching(items, pattern = '.*') {
  const expression = new RegExp(`^(?:${pattern})$`);
  const found = items.filter(({ name }) => expression.test(name));
  if (found.length === 0) throw new Error(`"${pattern}" matches none of: ${namesOf(items)}.`);
  return found;
}

function chooseWork(pattern) {
  const chosen = matching([...sections, ...workloads], pattern);
  const isWholeTable = chosen.some(({ name }) => name === COMPARISON);
  const chosenWorkloads = workloads.filter((workload) => isWholeTable || chosen.includes(workload));
  const isChosen = (section) =>
    section.name === COMPARISON ? chosenWorkloads.length > 0 : chosen.includes(section);
  return { sections: sections.filter(isChosen), workloads: chosenWorkloads };
}

function chooseContenders(pattern) {
  const chosen = matching(contenders, pattern);
  return contenders.filter((contender) => contender.name === DRIVER || chosen.includes(contender));
}

function chooseDialects(pattern) {
  const known = Object.keys(dialects).map((name) => ({ name }));
  return matching(known, pattern).map(({ name }) => name);
}

export function readOptions() {
  const { values } = parseArgs({ options: FLAGS });
  if (!/^[1-9]\d*$/.test(values.rounds)) throw new Error('--rounds takes a whole number from 1.');
  if (values.write && (values.only ?? values.contenders ?? values.db) !== undefined) {
    throw new Error('--write needs a full run: leave out --only, --contenders and --db.');
  }
  return {
    ...values,
    ...chooseWork(values.only),
    contenders: chooseContenders(values.contenders),
    dialects: chooseDialects(values.db),
    rounds: Number(values.rounds),
  };
}
