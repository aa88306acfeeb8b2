// A cell of a table is a string, or `{ text, isMet }` for a figure that has a target.

export const multiple = (ratio) => ratio.toFixed(2);
export const count = (number) => number.toLocaleString('en-US');
export const megabytes = (bytes) => `${Math.round(bytes / 2 ** 20)} MB`;

export function duration(milliseconds) {
  const rounded = (value) => Number(value.toPrecision(3));
  if (milliseconds < 1) return `${rounded(milliseconds * 1000)} µs`;
  return milliseconds < 1000 ? `${rounded(milliseconds)} ms` : `${rounded(milliseconds / 1000)} s`;
}

export const verdict = (figure, isMet, target) => ({
  text: `${figure} (${target}: ${isMet ? 'met' : 'missed'})`,
  isMet,
});

/** A figure is judged as it is shown, to two decimal places. */
export const atMost = (value, target, format = multiple) =>
  verdict(format(value), Number(multiple(value)) <= target, `≤ ${format(target)}`);

export const textOf = (cell) => cell.text ?? cell;
