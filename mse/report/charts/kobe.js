// Kobe plots: biomass across and fishing pressure up, each over its reference level.
import { shown, svg } from "./elements.js";
import { GREEN, GREY, INK, ORANGE, RED, VERDICT_KEYS, YELLOW, extent, line, lineKey, plot, pointNames, text, verdictMark } from "./plot.js";

const HIGHEST_PRESSURE = 5; // a ratio has no bound where the stock can sustain no fishing
const LONGEST_NAME = 24; // with longer ones, only the first procedure is named
const LIMIT_STYLE = { stroke: RED, "stroke-width": 1.5, "stroke-dasharray": "6 3" };
const RANGE_STYLE = { stroke: GREY, opacity: 0.45 };

function kobePlot({ acrossLabel, limit }, biomass, pressure, keys, width) {
  const right = Math.max(2, 1.1 * extent([0, biomass])[1]);
  const highest = extent([0, pressure])[1];
  const top = Math.max(2, 1.25 * Math.min(highest, HIGHEST_PRESSURE));
  const capped = highest > HIGHEST_PRESSURE ? `; anything over ${HIGHEST_PRESSURE} is drawn at ${HIGHEST_PRESSURE}` : "";
  const { x, y, box, finish } = plot({
    across: { label: acrossLabel, range: [0, right] },
    up: { label: `Fishing pressure (1 gives the maximum sustainable yield${capped})`, range: [0, top] },
    keys: [...keys, lineKey("Limit reference point", LIMIT_STYLE)],
    width,
    height: Math.min(300, 0.75 * width),
  });
  const quadrant = (from, to, low, high, fill) =>
    svg("rect", { x: x(from), y: y(high), width: x(to) - x(from), height: y(low) - y(high), fill, opacity: 0.24 });
  const background = [
    quadrant(0, 1, 1, top, RED),
    quadrant(1, right, 1, top, ORANGE),
    quadrant(0, 1, 0, 1, YELLOW),
    quadrant(1, right, 0, 1, GREEN),
    line([[x(1), box.top], [x(1), box.bottom]], { stroke: GREY }),
    line([[box.left, y(1)], [box.right, y(1)]], { stroke: GREY }),
    line([[x(limit), box.top], [x(limit), box.bottom]], LIMIT_STYLE),
    text(box.left + 4, box.top + 14, "Low stock, overfishing", { fill: GREY }),
    text(box.right - 4, box.top + 14, "Overfishing", { fill: GREY, "text-anchor": "end" }),
    text(box.left + 4, y(1) + 14, "Low stock", { fill: GREY }),
    text(box.right - 4, y(1) + 14, "Healthy", { fill: GREY, "text-anchor": "end" }),
  ];
  const at = (across, up) => [x(across), y(Math.min(up, HIGHEST_PRESSURE))];
  return { at, box, background, finish };
}

/** Each of `procedures` is {label, passes, biomass, pressure}, where the last two are the lower quartile, median and upper. */
export function kobeChart(kobe, width) {
  const { procedures } = kobe;
  const medians = (name) => procedures.map((procedure) => procedure[name][1]);
  const keys = [...VERDICT_KEYS, lineKey("Half of futures", RANGE_STYLE)];
  const { at, box, background, finish } = kobePlot(kobe, medians("biomass"), medians("pressure"), keys, width);
  const ranges = procedures.map(({ biomass, pressure }) => [
    line([at(biomass[0], pressure[1]), at(biomass[2], pressure[1])], RANGE_STYLE),
    line([at(biomass[1], pressure[0]), at(biomass[1], pressure[2])], RANGE_STYLE),
  ]);
  const points = procedures.map(({ label, passes, biomass, pressure }) => {
    const [x, y] = at(biomass[1], pressure[1]);
    return { x, y, label, passes, tip: `${label}: biomass ${shown(biomass[1])}, fishing pressure ${shown(pressure[1])}` };
  });
  const hasLongNames = points.some((point) => point.label.length > LONGEST_NAME);
  const marks = points.map(({ x, y, passes, tip }) => svg("g", {}, svg("title", {}, tip), verdictMark(x, y, passes)));
  return finish([background, ranges], [marks.reverse(), pointNames(hasLongNames ? points.slice(0, 1) : points, box)]);
}

/** One procedure's medians, `biomass` and `pressure`, through the `years`. */
export function kobePathChart(kobe, width) {
  const { years, biomass, pressure } = kobe;
  const startMark = (x, y) => svg("rect", { x: x - 4.5, y: y - 4.5, width: 9, height: 9, fill: "white", stroke: INK, "stroke-width": 1.5 });
  const endMark = (x, y) => svg("circle", { cx: x, cy: y, r: 5.5, fill: INK });
  const keys = [{ label: "First year", mark: startMark }, { label: "Last year", mark: endMark }];
  const { at, box, background, finish } = kobePlot(kobe, biomass, pressure, keys, width);
  const path = years.map((_, t) => at(biomass[t], pressure[t]));
  const dots = path.map(([cx, cy], t) => svg("circle", { cx, cy, r: 2.2, fill: INK }, svg("title", {}, String(years[t]))));
  const named = new Set([0, years.length - 1, ...[...years.keys()].filter((t) => years[t] % 10 === 0)]);
  const names = pointNames([...named].map((t) => ({ x: path[t][0], y: path[t][1], label: String(years[t]) })), box);
  return finish(background, [line(path), dots, startMark(...path[0]), endMark(...path.at(-1)), names]);
}
