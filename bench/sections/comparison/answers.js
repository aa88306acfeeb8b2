// Brings the contenders' answers to one form, and holds them against the driver's.
import { isDeepStrictEqual } from 'node:util';

const RELATIONSHIPS = ['albums', 'tracks'];

/** A decimal may be a string or a number, and no order of related rows was asked for. */
function revive(key, value) {
  if (key === 'unitPrice') return Number(value);
  return RELATIONSHIPS.includes(key) ? value.toSorted((left, right) => left.id - right.id) : value;
}

/** A row or a list of rows, as a list of plain objects. */
export const plainRows = (result) => JSON.parse(JSON.stringify([result ?? []].flat()), revive);

function countRows(rows) {
  const related = rows.flatMap((row) => RELATIONSHIPS.flatMap((name) => row[name] ?? []));
  return rows.length === 0 ? 0 : rows.length + countRows(related);
}

/** Each answer is `{ rows, keys? }`, and both lists have one for each input that was tried. */
export function checkAnswers({ name, workload, answers, expected }) {
  const wrong = (what) => new Error(`${name} is wrong in the workload "${workload.name}": ${what}`);
  answers.forEach(({ rows, keys }, index) => {
    const right = expected[index];
    const count = countRows(rows);
    if (count !== workload.rows) throw wrong(`${count} rows, not ${workload.rows}.`);
    if (!isDeepStrictEqual(keys, right.keys)) throw wrong("its keys are not the driver's.");
    const place = right.rows.findIndex((row, position) => !isDeepStrictEqual(row, rows[position]));
    if (place < 0) return;
    throw wrong(`${JSON.stringify(rows[place])}, not ${JSON.stringify(right.rows[place])}.`);
  });
}
