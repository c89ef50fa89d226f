// One measure against another, with a mark for each procedure.
import { svg } from "./elements.js";
import { GREY, INK, VERDICT_KEYS, extent, line, lineKey, plot, pointNames, verdictMark } from "./plot.js";

const MOST_NAMED = 40;
const FRONTIER_STYLE = { stroke: GREY, "stroke-width": 1.2 };
export const THRESHOLD_STYLE = { stroke: INK, "stroke-width": 1.2, "stroke-dasharray": "5 4" };

/** The Pareto frontier: the positions of the procedures that no other beats on one column and matches on the other. */
export function frontier(first, second) {
  const goodness = (column, p) => (column.higherIsBetter ? 1 : -1) * column.values[p];
  const bestFirst = [...first.values.keys()].sort((p, q) => goodness(first, q) - goodness(first, p) || goodness(second, q) - goodness(second, p));
  const found = [];
  for (const p of bestFirst) {
    if (!found.length || goodness(second, p) > goodness(second, found.at(-1))) found.push(p);
  }
  return found;
}

/** `procedures`, and the columns `across` and `up`, are those of a comparison. The procedure at `chosen` gets a ring. */
export function tradeOffChart({ procedures, across, up, chosen }, width) {
  const axis = (column) => ({
    label: `${column.label}: ${column.basis}. ${column.higherIsBetter ? "Higher" : "Lower"} is better.`,
    range: extent([column.values, column.threshold], 0.07),
    isShare: column.isShare,
  });
  const hasThreshold = (column) => Number.isFinite(column.threshold);
  const keys = [...VERDICT_KEYS, lineKey("Frontier: none is better on both", FRONTIER_STYLE)];
  if ([across, up].some(hasThreshold)) keys.push(lineKey("Needed to pass", THRESHOLD_STYLE));
  const { x, y, box, finish } = plot({ across: axis(across), up: axis(up), keys, width, height: Math.min(380, 0.85 * width) });

  const isCrowded = procedures.length > MOST_NAMED;
  const points = procedures.map((procedure, p) => ({ ...procedure, x: x(across.values[p]), y: y(up.values[p]) }));
  const marks = points.map((point, p) =>
    svg("g", {}, svg("title", {}, `${point.label}: ${across.shown[p]} across, ${up.shown[p]} up`), verdictMark(point.x, point.y, point.passes, isCrowded ? 3 : 5)));
  const ringed = points[chosen];
  const named = new Set([ringed ?? points[0], ...(isCrowded ? [] : points)]);
  return finish(
    [
      hasThreshold(across) && line([[x(across.threshold), box.top], [x(across.threshold), box.bottom]], THRESHOLD_STYLE),
      hasThreshold(up) && line([[box.left, y(up.threshold)], [box.right, y(up.threshold)]], THRESHOLD_STYLE),
      line(frontier(across, up).map((p) => [points[p].x, points[p].y]), FRONTIER_STYLE),
      marks.reverse(), // the leaders are drawn last, on top
      ringed && svg("circle", { cx: ringed.x, cy: ringed.y, r: 10, fill: "none", stroke: INK, "stroke-width": 1.5 }),
    ],
    pointNames([...named], box),
  );
}
