// A measure over a grid of two parameters, with the cells that do not pass struck out.
import { shown, svg } from "./elements.js";
import { GREY, INK, areaKey, drawing, extent, legend, text, textWidth } from "./plot.js";

const TOP = 22;
const PASSING_SHADES = [[232, 243, 250], [0, 84, 140]], FAILING_SHADES = [[254, 243, 232], [240, 170, 110]];

function shade(share, passes = true) {
  const [lightest, darkest] = passes ? PASSING_SHADES : FAILING_SHADES;
  return `rgb(${lightest.map((light, i) => Math.round(light + share * (darkest[i] - light)))})`;
}

/**
 * `across` and `up` are {label, values}, the values being text. Each of `cells` is {column, row, value, passes, label}.
 * The best cell that passes is outlined.
 */
export function heatMap({ label, across, up, cells, isShare, higherIsBetter }, width) {
  const [low, high] = extent(cells.map((cell) => cell.value));
  const left = Math.max(...up.values.map(textWidth)) + 10;
  const cellWidth = Math.min((width - left - 2) / across.values.length, 110);
  const cellHeight = Math.max(Math.min(34, 460 / up.values.length), 6);
  const bottom = TOP + up.values.length * cellHeight;
  const showsValues = cellHeight >= 15 && cells.every((cell) => textWidth(shown(cell.value, isShare)) + 14 <= cellWidth);
  const frameOf = ({ column, row }) => ({ x: left + column * cellWidth, y: bottom - (row + 1) * cellHeight, width: cellWidth, height: cellHeight });

  const squares = cells.map((cell) => {
    const { x, y } = frameOf(cell);
    const share = (cell.value - low) / (high - low);
    const ink = cell.passes && share > 0.62 ? "white" : INK;
    const [middleX, middleY] = [x + cellWidth / 2, y + cellHeight / 2];
    const arm = Math.min(cellWidth, cellHeight, 14) / 4;
    const cross = svg("path", { d: `M${middleX - arm},${middleY - arm}l${2 * arm},${2 * arm}m0,${-2 * arm}l${-2 * arm},${2 * arm}`, stroke: ink });
    const words = `${cell.passes ? "" : "✗ "}${shown(cell.value, isShare)}`;
    return svg("g", { class: cell.passes ? "safe" : "unsafe" },
      svg("title", {}, `${cell.label}: ${words}`),
      svg("rect", { ...frameOf(cell), fill: shade(share, cell.passes), stroke: "white", "stroke-width": 0.5 }),
      showsValues ? text(middleX, middleY + 4, words, { "text-anchor": "middle", fill: ink, "font-weight": cell.passes ? 700 : 400 }) : !cell.passes && cross);
  });
  const [best] = cells.filter((cell) => cell.passes).sort((a, b) => (higherIsBetter ? b.value - a.value : a.value - b.value));
  const bestStyle = { fill: "none", stroke: "black", "stroke-width": 3 };

  const everyColumn = Math.ceil((Math.max(...across.values.map(textWidth)) + 8) / cellWidth);
  const everyRow = Math.ceil(14 / cellHeight);
  const axes = [
    text(0, 12, up.label, { "font-weight": 600 }),
    up.values.map((value, row) => row % everyRow === 0 && text(left - 6, bottom - (row + 0.5) * cellHeight + 4, value, { "text-anchor": "end", fill: GREY })),
    across.values.map((value, column) => column % everyColumn === 0 && text(left + (column + 0.5) * cellWidth, bottom + 15, value, { "text-anchor": "middle", fill: GREY })),
    text(left + (across.values.length * cellWidth) / 2, bottom + 33, across.label, { "text-anchor": "middle", "font-weight": 600 }),
  ];
  const keys = [
    areaKey(`${label}: from ${shown(low, isShare)}`, { fill: shade(0), stroke: GREY }),
    areaKey(`to ${shown(high, isShare)}`, { fill: shade(1) }),
    { label: "Does not pass", mark: (x, y) => [areaKey("", { fill: shade(0.6, false) }).mark(x, y), text(x, y + 4, "✗", { "text-anchor": "middle" })] },
    best && areaKey(`The best that passes: ${shown(best.value, isShare)}`, bestStyle),
  ];
  const key = legend(keys.filter(Boolean), bottom + 44, width);
  return drawing(width, key.bottom, axes, squares, best && svg("rect", { ...frameOf(best), ...bestStyle }), key.parts);
}
