import { styleText } from 'node:util';
import { textOf } from './cells.js';

const styled = (style, text) => (process.stdout.isTTY ? styleText(style, text) : text);

function lineOf(cells, widths) {
  const padded = cells.map((cell, column) => {
    const text = textOf(cell)[column === 0 ? 'padEnd' : 'padStart'](widths[column]);
    return cell.isMet === undefined ? text : styled(cell.isMet ? 'green' : 'red', text);
  });
  return padded.join('  ');
}

export function printTable({ title, header, rows, listing = [] }) {
  const widths = header.map((_, column) =>
    Math.max(...[header, ...rows].map((cells) => textOf(cells[column]).length)),
  );
  const rule = widths.map((width) => '-'.repeat(width));
  const lines = [header, rule, ...rows].map((cells) => lineOf(cells, widths));
  const details = listing.map((line) => `    ${line}`);
  console.log([styled('bold', title), ...lines, ...details, ''].join('\n'));
}

export function printSummary(tables, seconds) {
  const judged = tables
    .flatMap(({ rows }) => rows.flat())
    .filter((cell) => 'isMet' in Object(cell));
  const met = judged.filter((cell) => cell.isMet);
  console.log(`${met.length} of ${judged.length} targets met, in ${Math.round(seconds)} s.`);
}
