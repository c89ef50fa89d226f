// What every chart is made of: colours, text, scales, axes, marks and a legend. Lengths are in pixels.
import { svg } from "./elements.js";

// Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
export const BLUE = "#0072B2", ORANGE = "#E69F00", GREEN = "#009E73", RED = "#D55E00";
export const PURPLE = "#CC79A7", SKY = "#56B4E9", YELLOW = "#F0E442";
export const INK = "#1c2430", GREY = "#5b6573", FAINT = "#e3e7ec";
export const COLOURS = [BLUE, RED, GREEN, PURPLE, ORANGE, SKY, INK, GREY];
export const DASHES = ["", "7 4", "2 3", "9 3 2 3"];
export const LINE_HEIGHT = 15;

const FONT_SIZE = 12, FONT_FAMILY = "system-ui, sans-serif";
const BOLD_WIDTH = 1.16;
const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `${FONT_SIZE}px ${FONT_FAMILY}`;

export const textWidth = (words) => ruler.measureText(words).width;

export function wrapped(words, width) {
  const lines = [];
  for (const word of words.split(/\s+/)) {
    const longer = `${lines.at(-1)} ${word}`;
    if (lines.length && textWidth(longer) <= width) lines[lines.length - 1] = longer;
    else lines.push(word);
  }
  return lines;
}

/** The lines of a heading, whose bold letters are wider. */
export const wrappedHeading = (words, width) => wrapped(words, width / BOLD_WIDTH);

export function text(x, y, words, attributes = {}) {
  return svg("text", { x, y, fill: INK, ...attributes }, words);
}

/** Text that can be read over lines and bands. */
export function haloText(x, y, words, attributes = {}) {
  return text(x, y, words, { stroke: "white", "stroke-width": 3, "stroke-linejoin": "round", "paint-order": "stroke", ...attributes });
}

export function paragraph(x, y, lines, attributes = {}) {
  return lines.map((line, i) => text(x, y + i * LINE_HEIGHT, line, attributes));
}

export function drawing(width, height, ...children) {
  const size = { width, height, viewBox: `0 0 ${width} ${height}` };
  return svg("svg", { ...size, role: "img", "font-size": FONT_SIZE, "font-family": FONT_FAMILY }, children);
}

/** The lowest and highest of some values, widened by a share of their range. */
export function extent(values, margin = 0) {
  const known = values.flat(Infinity).filter(Number.isFinite);
  if (!known.length) return [0, 1];
  const low = known.reduce((a, b) => Math.min(a, b));
  const high = known.reduce((a, b) => Math.max(a, b));
  const room = high > low ? margin * (high - low) : Math.abs(high) / 10 || 1;
  return [low - room, high + room];
}

export function scale([low, high], [start, end]) {
  return (value) => start + ((value - low) / (high - low)) * (end - start);
}

/** About `count` round values on an axis, which is {range, isShare, isYear}, each with its text. */
export function ticks({ range: [low, high], isShare, isYear }, count) {
  const rough = Math.max((high - low) / Math.max(count, 2), isYear ? 1 : 0);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((multiple) => multiple * power >= 0.8 * rough);
  const found = [];
  for (let i = Math.ceil(low / step); i * step <= high + step / 1e6; i++) {
    const value = i * step || 0;
    const number = (isShare ? 100 * value : value).toLocaleString("en", { maximumSignificantDigits: 8, useGrouping: high >= 10000 });
    if (!isShare || (value >= 0 && value <= 1.000001)) found.push({ value, words: isShare ? `${number}%` : number });
  }
  return found;
}

/** A line through [x, y] points, which breaks where one is unknown. */
export function line(points, attributes = {}) {
  const isKnown = (point) => point?.every(Number.isFinite);
  const moves = points.map((point, i) => (isKnown(point) ? (isKnown(points[i - 1]) ? "L" : "M") + point.map((at) => at.toFixed(1)) : ""));
  return svg("path", { d: moves.join(""), fill: "none", stroke: INK, "stroke-linejoin": "round", ...attributes });
}

/** A filled circle for a procedure that passes, and a cross for one that does not. */
export function verdictMark(x, y, passes, size = 5) {
  if (passes) return svg("circle", { cx: x, cy: y, r: size + 0.5, fill: BLUE, stroke: "white" });
  const arm = 0.8 * size;
  const d = `M${x - arm},${y - arm}l${2 * arm},${2 * arm}m0,${-2 * arm}l${-2 * arm},${2 * arm}`;
  return svg("path", { d, stroke: RED, "stroke-width": size / 2.4 });
}

export const VERDICT_KEYS = [
  { label: "Passes", mark: (x, y) => verdictMark(x, y, true) },
  { label: "Does not pass", mark: (x, y) => verdictMark(x, y, false) },
];

export function lineKey(label, attributes) {
  return { label, mark: (x, y) => line([[x - 11, y], [x + 11, y]], attributes) };
}

export function areaKey(label, attributes) {
  return { label, mark: (x, y) => svg("rect", { x: x - 9, y: y - 6, width: 18, height: 12, ...attributes }) };
}

/** Keys, each {label, mark}, in as many rows as they need. */
export function legend(keys, top, width) {
  const parts = [];
  let x = 0;
  let y = top + 10;
  for (const { label, mark } of keys) {
    const lines = wrapped(label, width - 30);
    const needed = textWidth(label) + 42;
    if (x && x + needed > width + 14) {
      x = 0;
      y += LINE_HEIGHT + 3;
    }
    parts.push(mark(x + 12, y), paragraph(x + 28, y + 4, lines));
    x += needed;
    y += (lines.length - 1) * LINE_HEIGHT;
  }
  return { parts, bottom: keys.length ? y + 12 : top };
}

/**
 * Axes with a legend beneath. `across` and `up` are {label, range, isShare, isYear}.
 * Returns the scales `x` and `y`, the `box` between the axes, and `finish`, which takes what is drawn in the box and over it.
 */
export function plot({ across, up, keys = [], width, height = 260 }) {
  const heading = wrappedHeading(up.label, width);
  const upTicks = ticks(up, height / 45);
  const top = heading.length * LINE_HEIGHT + 12;
  const left = Math.max(28, ...upTicks.map((tick) => textWidth(tick.words) + 9));
  const box = { left, right: width - 16, top, bottom: top + height };
  const x = scale(across.range, [box.left, box.right]);
  const y = scale(up.range, [box.bottom, box.top]);

  const footing = across.label ? wrappedHeading(across.label, box.right - left) : [];
  const key = legend(keys, box.bottom + 26 + footing.length * LINE_HEIGHT, width);
  const axes = [
    paragraph(0, 12, heading, { "font-weight": 600 }),
    upTicks.map(({ value, words }) => [
      line([[left, y(value)], [box.right, y(value)]], { stroke: FAINT }),
      text(left - 6, y(value) + 4, words, { "text-anchor": "end", fill: GREY }),
    ]),
    ticks(across, (box.right - left) / (across.isYear ? 52 : 75)).map(({ value, words }) => [
      line([[x(value), box.bottom], [x(value), box.bottom + 4]], { stroke: GREY }),
      text(x(value), box.bottom + 17, words, { "text-anchor": "middle", fill: GREY }),
    ]),
    line([[left, box.bottom], [box.right, box.bottom]], { stroke: GREY }),
    paragraph((left + box.right) / 2, box.bottom + 35, footing, { "text-anchor": "middle", "font-weight": 600 }),
  ];

  function finish(inside, over = []) {
    const frame = { x: left, y: top, width: box.right - left, height };
    const clipped = svg("svg", { ...frame, viewBox: Object.values(frame).join(" ") }, inside);
    return drawing(width, key.bottom, axes, clipped, over, key.parts);
  }
  return { x, y, box, finish };
}

/** Names beside points, each {x, y, label}, in order of importance. A name is left out if there is no clear place for it. */
export function pointNames(points, box) {
  const taken = points.map(({ x, y }) => ({ left: x - 4, right: x + 4, top: y - 4, bottom: y + 4 }));
  const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  const isClear = (place) =>
    place.left >= box.left && place.right <= box.right + 14 && place.top >= box.top - 8 && place.bottom <= box.bottom &&
    !taken.some((other) => overlap(place, other));
  return points.map(({ x, y, label }) => {
    const width = textWidth(label);
    const corners = [[11, -6], [-11 - width, -6], [-width / 2, -20], [-width / 2, 8], [6, -19], [6, 7], [-6 - width, -19], [-6 - width, 7]];
    const place = corners
      .map(([right, down]) => ({ left: x + right, right: x + right + width, top: y + down, bottom: y + down + 12 }))
      .find(isClear);
    if (!place) return null;
    taken.push(place);
    return haloText(place.left, place.bottom - 2, label);
  });
}
