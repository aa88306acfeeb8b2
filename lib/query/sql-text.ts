/** Reads just enough of a user's SQL to tell code from quotes and comments. */
import { fail } from '../errors.js';

const TOKENS = new RegExp(
  [
    String.raw`(?<![\w$])[eE]'(?:[^'\\]|\\[^]|'')*?(?:'(?!')|$)`,
    `'[^']*(?:'|$)`,
    `"[^"]*(?:"|$)`,
    '`[^`]*(?:`|$)',
    String.raw`--[^\n]*`,
    String.raw`/\*[^]*?(?:\*/|$)`,
    String.raw`(?<![\w$])\$([A-Za-z_]\w*|)\$[^]*?(?:\$\1\$|$)`,
    '[?();]',
  ].join('|'),
  'g',
);

/** Stands for a bound value while SQL is put together. Names and fragments cannot hold it. */
export const MARK = '\0';

/** The pieces of text around each `?` that is outside quotes and comments. */
export function splitAtPlaceholders(text: string): string[] {
  const pieces: string[] = [];
  let start = 0;
  for (const token of text.matchAll(TOKENS)) {
    if (token[0] !== '?') continue;
    pieces.push(text.slice(start, token.index));
    start = token.index + 1;
  }
  return [...pieces, text.slice(start)];
}

/** Refuses a value that was put inside quotes or a comment, where it would not be bound. */
export function checkValuesAreCode(text: string): void {
  for (const [token] of text.matchAll(TOKENS)) {
    if (token.includes(MARK)) {
      fail(
        'INVALID_SQL',
        'A value in an sql fragment stands inside quotes or a comment. Values are bound, so write ' +
          "sql`name = ${name}` without quotes, and join text in SQL: sql`'%' || ${name}`.",
      );
    }
  }
}

/** Makes sure that a fragment cannot reach outside the brackets that it is put in. */
export function contained(text: string): string {
  let depth = 0;
  let endsInComment = false;
  // An unclosed quote or comment swallows the sentinel.
  for (const token of `${text}\n)`.matchAll(TOKENS)) {
    const [found] = token;
    if (token.index > text.length && depth === 0) return endsInComment ? `${text}\n` : text;
    if (found === '(') depth++;
    if (found === ';' || (found === ')' && --depth < 0)) break;
    endsInComment = found.startsWith('--') && token.index + found.length === text.length;
  }
  return fail(
    'INVALID_SQL',
    'An sql fragment in a query must close each of its own brackets, quotes and comments, and ' +
      'cannot hold a semicolon.',
  );
}
