// A panel of bars for each database. Its colours are mid-tones, for light and dark pages alike.
import { multiple } from './cells.js';

const COLOURS = { text: '#768089', peer: '#8f99a3', own: '#2f81f7' };
const MARGIN = 16;
const HEADING_HEIGHT = 84;
const PANEL_WIDTH = 430;
const LABEL_WIDTH = 116;
const LINE_HEIGHT = 16;
const BAR_HEIGHT = 11;
const PIXELS_PER_MULTIPLE = 42;
const LONGEST_MULTIPLE = 6;
const TITLE = 'Time as a multiple of the bare driver (the dashed line). Shorter is faster.';

const text = (x, y, words, attributes = '') =>
  `<text x="${x}" y="${y}" ${attributes}>${words}</text>`;
const moved = (x, y, parts) =>
  [`<g transform="translate(${x} ${y})">`, ...parts, '</g>'].join('\n');
const heightOf = ({ bars }) => (bars.length + 2) * LINE_HEIGHT;

/** A bar that is too long for the scale ends in a point. */
function drawBar({ title, ratio, isPeer }, index) {
  const length = Math.round(Math.min(ratio, LONGEST_MULTIPLE) * PIXELS_PER_MULTIPLE);
  const point = ratio > LONGEST_MULTIPLE ? 8 : 0;
  const half = BAR_HEIGHT / 2;
  const outline = `M0 0h${length}l${point} ${half}l${-point} ${half}H0z`;
  const emphasis = isPeer ? '' : `fill="${COLOURS.own}" font-weight="bold"`;
  const labelStart = Math.max(length + point, PIXELS_PER_MULTIPLE) + 5;
  return moved(LABEL_WIDTH, index * LINE_HEIGHT + 8, [
    text(-8, BAR_HEIGHT - 1, title, `text-anchor="end" ${emphasis}`),
    `<path d="${outline}" fill="${isPeer ? COLOURS.peer : COLOURS.own}"/>`,
    text(labelStart, BAR_HEIGHT - 1, multiple(ratio), emphasis),
  ]);
}

function drawWorkload(workload, index) {
  const line = `M${LABEL_WIDTH + PIXELS_PER_MULTIPLE} 5v${workload.bars.length * LINE_HEIGHT + 2}`;
  return moved(0, index * heightOf(workload), [
    text(0, 0, workload.title, 'font-size="13" font-weight="bold"'),
    ...workload.bars.map(drawBar),
    `<path d="${line}" stroke="#5c6670" stroke-dasharray="3 2"/>`,
  ]);
}

const drawPanel = ({ database, chart }, index) =>
  moved(MARGIN + index * PANEL_WIDTH, HEADING_HEIGHT, [
    text(0, -26, database, 'font-size="17" font-weight="bold"'),
    ...chart.map(drawWorkload),
  ]);

export function drawChart(panels) {
  const [{ chart }] = panels;
  const width = MARGIN + panels.length * PANEL_WIDTH;
  const height = HEADING_HEIGHT + chart.length * heightOf(chart[0]) - LINE_HEIGHT;
  const size = `width="${width}" height="${height}" viewBox="0 0 ${width} ${height}"`;
  const style = `font-family="Helvetica, Arial, sans-serif" font-size="12" fill="${COLOURS.text}"`;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" role="img" ${size} ${style}>`,
    `<title>${TITLE}</title>`,
    text(MARGIN, 24, `${TITLE} A pointed bar runs off the scale.`, 'font-size="13"'),
    ...panels.map(drawPanel),
    '</svg>\n',
  ].join('\n');
}
