// Puts a run's figures into performance.md, and its chart beside that.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { textOf } from './cells.js';
import { drawChart } from './chart.js';

const FIGURES = /<!-- figures -->[^]*<!-- \/figures -->/;
const pageIn = (folder) => join(folder, 'performance.md');

const cellOf = (cell) => (cell.isMet === false ? `**${cell.text}**` : textOf(cell));
const lineOf = (cells) => `| ${cells.map(cellOf).join(' | ')} |`;

function markdownOf({ title, header, rows }) {
  const alignment = header.map((_, column) => (column === 0 ? '---' : '--:'));
  return [`### ${title}`, '', ...[header, alignment, ...rows].map(lineOf)].join('\n');
}

/** The page's text. It is an error if the page has no place for the figures. */
export function readPage(folder) {
  const page = readFileSync(pageIn(folder), 'utf8');
  if (FIGURES.test(page)) return page;
  throw new Error(`${pageIn(folder)} needs the marks <!-- figures --> and <!-- /figures -->.`);
}

export async function writeDocuments(folder, tables, machine) {
  const { format, resolveConfig } = await import('prettier');
  const parts = ['<!-- figures -->', ...tables.map(markdownOf), machine, '<!-- /figures -->'];
  const page = readPage(folder).replace(FIGURES, () => parts.join('\n\n'));
  const style = await resolveConfig(pageIn(folder));
  writeFileSync(pageIn(folder), await format(page, { ...style, parser: 'markdown' }));
  const panels = tables.filter(({ chart }) => chart);
  writeFileSync(join(folder, 'performance.svg'), drawChart(panels));
}
