// A radar of a few procedures on a few measures.
import { svg } from "./elements.js";
import { COLOURS, DASHES, FAINT, GREY, LINE_HEIGHT, drawing, legend, line, lineKey, paragraph, text, wrapped } from "./plot.js";

/** A value as a share of the best among some, so that the centre is zero and a slight difference looks slight. */
function shareOfBest(column, p, positions) {
  const values = positions.map((q) => Math.max(column.values[q], 0));
  const own = Math.max(column.values[p], 0);
  if (column.higherIsBetter) return Math.max(...values) ? own / Math.max(...values) : 0;
  if (column.isShare) return Math.min(...values) < 1 ? (1 - own) / (1 - Math.min(...values)) : 0;
  return own ? Math.min(...values) / own : 1;
}

/** `procedures` and `columns` are those of a comparison, and `positions` say which procedures to draw. */
export function radarChart({ procedures, columns, positions }, width) {
  const radius = Math.min(140, width / 2 - 24);
  const centre = [width / 2, radius + 24];
  const at = (c, share) => {
    const angle = (2 * Math.PI * c) / columns.length;
    return [centre[0] + share * radius * Math.sin(angle), centre[1] - share * radius * Math.cos(angle)];
  };
  const ring = (shareOf, attributes) => svg("polygon", { points: columns.map((column, c) => at(c, shareOf(column))).join(" "), fill: "none", ...attributes });
  const style = (i) => ({ stroke: COLOURS[i], "stroke-width": 2.2, "stroke-dasharray": DASHES[i % DASHES.length] });
  const letter = (c) => String.fromCharCode("A".charCodeAt(0) + c);

  const web = [0.25, 0.5, 0.75, 1].map((share) => ring(() => share, { stroke: FAINT }));
  const spokes = columns.map((_, c) => {
    const [x, y] = at(c, 1 + 13 / radius);
    return [line([centre, at(c, 1)], { stroke: FAINT }), text(x, y + 4, letter(c), { "text-anchor": "middle", "font-weight": 600 })];
  });
  const shapes = positions.map((p, i) => ring((column) => shareOfBest(column, p, positions), style(i)));
  const key = legend(positions.map((p, i) => lineKey(procedures[p].label, style(i))), 2 * radius + 48, width);
  let bottom = key.bottom + 4;
  const names = columns.map((column, c) => {
    const lines = wrapped(column.label + (column.higherIsBetter ? "" : " (reversed)"), width - 20);
    const y = bottom + 12;
    bottom += lines.length * LINE_HEIGHT + 2;
    return [text(0, y, letter(c), { "font-weight": 600 }), paragraph(18, y, lines, { fill: GREY })];
  });
  return drawing(width, bottom + 4, web, spokes, shapes, key.parts, names);
}
