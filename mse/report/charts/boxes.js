// Box plots of one measure, with a row for each procedure.
import { shown, svg } from "./elements.js";
import { BLUE, FAINT, GREY, INK, LINE_HEIGHT, areaKey, drawing, extent, legend, line, lineKey, paragraph, scale, text, textWidth, ticks, wrapped, wrappedHeading } from "./plot.js";
import { THRESHOLD_STYLE } from "./trade_off.js";

const BOX_STYLE = { fill: "#b3d5e8", stroke: BLUE };
const MEDIAN_STYLE = { stroke: INK, "stroke-width": 2.5 };
const meanMark = (x, y) => svg("path", { d: `M${x - 4},${y}l4,-4l4,4l-4,4z`, fill: "white", stroke: INK });

/** Each of `rows` is {label, mean, quantiles: the 5, 25, 50, 75 and 95% points}. A statistic over all futures has only `mean`. */
export function boxChart({ label, rows, isShare, threshold }, width) {
  const hasBoxes = rows.some((row) => Number.isFinite(row.quantiles[0]));
  const left = Math.min(0.42 * width, Math.max(...rows.map((row) => textWidth(row.label)))) + 12;
  const names = rows.map((row) => wrapped(row.label, left - 11));
  const rowHeight = Math.max(...names.map((lines) => lines.length)) * LINE_HEIGHT + 6;
  const heading = wrappedHeading(label, width);
  const top = heading.length * LINE_HEIGHT + 26;
  const bottom = top + rows.length * rowHeight;
  const range = extent([rows.map((row) => [row.quantiles, row.mean]), threshold], 0.04);
  const x = scale(range, [left, width - 16]);

  const grid = ticks({ range, isShare }, Math.max((width - left) / 80, 4)).map(({ value, words }) => [
    line([[x(value), top], [x(value), bottom]], { stroke: FAINT }),
    [top - 6, bottom + 14].map((y) => text(x(value), y, words, { "text-anchor": "middle", fill: GREY })),
  ]);
  const boxes = rows.map(({ label, mean, quantiles }, i) => {
    const y = top + (i + 0.5) * rowHeight;
    const [q05, q25, median, q75, q95] = quantiles.map(x);
    return svg("g", {},
      svg("title", {}, `${label}: mean ${shown(mean, isShare)}, median ${shown(quantiles[2], isShare)}`),
      paragraph(left - 10, y + 4 - ((names[i].length - 1) * LINE_HEIGHT) / 2, names[i], { "text-anchor": "end" }),
      hasBoxes && [
        line([[q05, y], [q95, y]], { stroke: BLUE }),
        svg("rect", { x: q25, y: y - 6, width: q75 - q25, height: 12, ...BOX_STYLE }),
        line([[median, y - 7], [median, y + 7]], MEDIAN_STYLE),
      ],
      meanMark(x(mean), y));
  });
  const hasThreshold = Number.isFinite(threshold);
  const keys = [
    hasBoxes && { label: "Median", mark: (at, y) => line([[at, y - 7], [at, y + 7]], MEDIAN_STYLE) },
    { label: hasBoxes ? "Mean" : "Value over all futures", mark: meanMark },
    hasBoxes && areaKey("Half of futures", BOX_STYLE),
    hasBoxes && lineKey("Nine in ten", { stroke: BLUE }),
    hasThreshold && lineKey("Needed to pass", THRESHOLD_STYLE),
  ];
  const key = legend(keys.filter(Boolean), bottom + 24, width);
  const needed = hasThreshold && line([[x(threshold), top], [x(threshold), bottom]], THRESHOLD_STYLE);
  return drawing(width, key.bottom, paragraph(0, 12, heading, { "font-weight": 600 }), grid, needed, boxes, key.parts);
}
