import { readFileSync } from 'node:fs';
import { relative } from 'node:path';
import { printTable } from './terminal.js';

const SHOWN = 25;

function placeOf({ functionName, url, lineNumber }) {
  const file = url.split('/').slice(-2).join('/');
  return `${functionName || '(anonymous)'} ${file && `${file}:${lineNumber + 1}`}`;
}

/** Prints the functions of a .cpuprofile that were most often on top of the stack. */
export function printHottest(path) {
  const { nodes, samples } = JSON.parse(readFileSync(path));
  const places = new Map(nodes.map(({ id, callFrame }) => [id, placeOf(callFrame)]));
  const hits = new Map();
  for (const id of samples) hits.set(places.get(id), (hits.get(places.get(id)) ?? 0) + 1);
  const rows = [...hits]
    .sort(([, left], [, right]) => right - left)
    .slice(0, SHOWN)
    .map(([place, count]) => [place, `${((100 * count) / samples.length).toFixed(1)}%`]);
  printTable({ title: relative('.', path), header: ['function', 'own time'], rows });
}
