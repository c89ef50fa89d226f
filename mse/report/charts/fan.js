// History and futures of one yearly series.
import { svg } from "./elements.js";
import { BLUE, COLOURS, DASHES, GREY, INK, ORANGE, RED, areaKey, extent, line, lineKey, plot } from "./plot.js";

const Q05 = 0, Q25 = 1, MEDIAN = 2, Q75 = 3, Q95 = 4;
const REACH = 1.6; // the axis stops at this multiple of the upper quartile, so that rare futures do not flatten the rest
const SINGLE_STYLE = { stroke: INK, "stroke-width": 0.6, opacity: 0.7 };
const LEVEL_STYLES = [
  { stroke: RED, "stroke-width": 1.5, "stroke-dasharray": "6 3" },
  { stroke: ORANGE, "stroke-width": 1.5, "stroke-dasharray": "2 2" },
];

/** The top of an axis that suits a fan. */
export function fanTop({ future, past, levels = [], others = [] }) {
  const highest = (values) => Math.max(0, ...values.filter(Number.isFinite));
  const reach = Math.min(highest(future.quantiles[Q95]), REACH * highest(future.quantiles[Q75]) || Infinity);
  const rest = [past?.quantiles[Q75] ?? [], levels.map((level) => level.value), ...others.map((other) => other.values)];
  return 1.08 * Math.max(reach, ...rest.map(highest)) || 1;
}

/**
 * `future` and `past` are {years, quantiles: [5][year]}, and `future.singles` is [future][year].
 * `levels` are {label, value}. `others` are {label, values: [year]}, such as the medians of other procedures.
 */
export function fanChart(fan, width) {
  const { label, future, past, levels = [], others = [], top = fanTop(fan) } = fan;
  const singles = future.singles ?? [];
  const hasPast = past?.quantiles[MEDIAN].some(Number.isFinite);
  const otherStyle = (i) => ({ stroke: COLOURS[(i + 2) % COLOURS.length], "stroke-width": 2, "stroke-dasharray": DASHES[1 + (i % 3)] });
  const keys = [
    hasPast && lineKey("History", { stroke: GREY, "stroke-width": 2 }),
    lineKey("Median", { stroke: BLUE, "stroke-width": 2.2 }),
    areaKey("Half of futures", { fill: BLUE, opacity: 0.33 }),
    areaKey("Nine in ten", { fill: BLUE, opacity: 0.15 }),
    singles.length && lineKey("Single futures", SINGLE_STYLE),
    ...levels.map((level, i) => lineKey(level.label, LEVEL_STYLES[i % 2])),
    ...others.map((other, i) => lineKey(other.label, otherStyle(i))),
  ].filter(Boolean);
  const across = { range: extent([hasPast ? past.years : [], future.years]), isYear: true };
  const { x, y, box, finish } = plot({ across, up: { label, range: [0, top] }, keys, width, height: 220 });

  const points = (years, values) => years.map((year, t) => [x(year), values[t] === null ? NaN : y(Math.min(values[t], 50 * top))]);
  const band = ({ years, quantiles }, low, high, attributes) => {
    const outline = [...points(years, quantiles[low]), ...points(years, quantiles[high]).reverse()];
    return svg("polygon", { points: outline.filter((point) => Number.isFinite(point[1])).join(" "), ...attributes });
  };
  const spread = (period, colour) => [
    band(period, Q05, Q95, { fill: colour, opacity: 0.15 }),
    band(period, Q25, Q75, { fill: colour, opacity: 0.21 }),
    line(points(period.years, period.quantiles[MEDIAN]), { stroke: colour, "stroke-width": 2.2 }),
  ];
  return finish([
    hasPast && spread(past, GREY),
    singles.map((values) => line(points(future.years, values), SINGLE_STYLE)),
    spread(future, BLUE),
    levels.map(({ value }, i) => line([[box.left, y(value)], [box.right, y(value)]], LEVEL_STYLES[i % 2])),
    others.map(({ values }, i) => line(points(future.years, values), otherStyle(i))),
  ]);
}
