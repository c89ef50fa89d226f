// Lines, dots, and stacked bars by year.
import { shown, svg } from "./elements.js";
import { BLUE, COLOURS, DASHES, areaKey, extent, line, lineKey, plot } from "./plot.js";

/** `across` and `up` are axes, whose ranges may be left out. Each of `curves` is {label, values}, at the positions `at`. */
export function curveChart({ across, up, at, curves }, width) {
  const style = (i) => ({ stroke: COLOURS[i % COLOURS.length], "stroke-width": 2.2, "stroke-dasharray": DASHES[i % DASHES.length] });
  const top = 1.08 * extent([0, curves.map((curve) => curve.values)])[1];
  const keys = curves.map((curve, i) => lineKey(curve.label, style(i)));
  const { x, y, finish } = plot({ across: { range: extent(at), ...across }, up: { range: [0, top], ...up }, keys, width, height: 220 });
  return finish(curves.map(({ values }, i) => line(at.map((place, t) => [x(place), values[t] === null ? NaN : y(values[t])]), style(i))));
}

const DOTS_IN_A_STEP = 12;
const middleOf = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** Dots at `xs` and `ys`, with a line through the medians of successive groups of them. */
export function dotChart({ across, up, xs, ys }, width) {
  const dots = xs.map((at, i) => [at, ys[i]]).filter((dot) => dot.every(Number.isFinite)).sort((a, b) => a[0] - b[0]);
  const medians = [];
  for (let first = 0; first < dots.length; first += DOTS_IN_A_STEP) {
    const group = dots.slice(first, first + DOTS_IN_A_STEP);
    medians.push([0, 1].map((axis) => middleOf(group.map((dot) => dot[axis]))));
  }
  const dot = (cx, cy) => svg("circle", { cx, cy, r: 2.5, fill: BLUE, opacity: 0.4 });
  const keys = [{ label: "One year of one future", mark: dot }, lineKey("Median", { "stroke-width": 2 })];
  const fromZero = (values) => [0, 1.08 * extent([0, values])[1]];
  const { x, y, finish } = plot({ across: { ...across, range: fromZero(xs) }, up: { ...up, range: fromZero(ys) }, keys, width, height: 220 });
  const placed = (points) => points.map(([at, value]) => [x(at), y(value)]);
  return finish([placed(dots).map((place) => dot(...place)), line(placed(medians), { "stroke-width": 2 })]);
}

const HATCHES = ["", "M0,6L6,0", "M0,3H6", "M0,0L6,6", "M3,0V6", "M0,6L6,0M0,0L6,6", "M0,3H6M3,0V6"];

/** Each layer has a hatching as well as a colour. */
function layerPattern(i) {
  return svg("pattern", { id: `layer-${i}`, width: 6, height: 6, patternUnits: "userSpaceOnUse" },
    svg("rect", { width: 6, height: 6, fill: COLOURS[i % COLOURS.length] }),
    svg("path", { d: HATCHES[i % HATCHES.length], stroke: "white", opacity: 0.6 }));
}

/** Each of `layers` is {label, values: [year], look}, where `look` numbers its colour and hatching. */
export function stackChart({ label, isShare, years, layers }, width) {
  const totalUnder = (count, t) => layers.slice(0, count).reduce((sum, layer) => sum + layer.values[t], 0);
  const top = isShare ? 1 : 1.08 * extent([0, years.map((_, t) => totalUnder(layers.length, t))])[1];
  const keys = layers.map((layer) => areaKey(layer.label, { fill: `url(#layer-${layer.look})` }));
  const across = { range: [years[0] - 0.5, years.at(-1) + 0.5], isYear: true };
  const { x, y, finish } = plot({ across, up: { label, range: [0, top], isShare }, keys, width, height: 200 });
  const bars = layers.map((layer, i) => years.map((year, t) => {
    const upper = y(totalUnder(i + 1, t));
    const frame = { x: x(year - 0.44), width: x(0.88) - x(0), y: upper, height: Math.max(y(totalUnder(i, t)) - upper, 0) };
    return svg("rect", { ...frame, fill: `url(#layer-${layer.look})` }, svg("title", {}, `${layer.label}, ${year}: ${shown(layer.values[t], isShare)}`));
  }));
  return finish([svg("defs", {}, layers.map((layer) => layerPattern(layer.look))), bars]);
}
