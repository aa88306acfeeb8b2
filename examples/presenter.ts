// Prints the steps of the tour: a title, the code, its SQL and its output.
import { styleText } from 'node:util';
import type { QueryEvent } from 'resultset';

const WIDTH = 96;
const coloured = process.stdout.isTTY && !process.env.NO_COLOR;

function paint(style: Parameters<typeof styleText>[0], text: string): string {
  return coloured ? styleText(style, text) : text;
}

/** Breaks SQL before its clauses where it is too long, and shortens it for the eye. */
function formatSql({ sql, params }: QueryEvent): string {
  const short = sql
    .replaceAll('"', '')
    .replace(/^SELECT ((?:[\w.]+, ){3})(?:[\w.]+,? )+FROM/, 'SELECT $1… FROM');
  const text = params.length > 0 ? `${short}  ${JSON.stringify(params)}` : short;
  const lines = [''];
  for (const clause of text.split(
    / (?=(?<!LEFT )(?:LEFT )?JOIN |WHERE |ORDER BY |RETURNING |\(SELECT )/,
  )) {
    const joined = `${lines.at(-1)} ${clause}`.trimStart();
    if (joined.length <= WIDTH || lines.at(-1) === '') lines[lines.length - 1] = joined;
    else lines.push(clause);
  }
  return lines.join('\n          ');
}

export function showSql(event: QueryEvent): void {
  console.log(paint('dim', `   sql  ${formatSql(event)}`));
}

export function show(text: unknown): void {
  console.log(`${paint('green', '     →')}  ${String(text)}`);
}

let steps = 0;

export function step(title: string, code: string): void {
  console.log(`\n${paint('bold', `${++steps}. ${title}`)}`);
  for (const line of code.split('\n')) console.log(paint('cyan', `   ${line}`));
}
