// Procedures set against each other: trade-offs, spread, a short list, and pairs.
import { boxChart } from "../../charts/boxes.js";
import { chartFigure, tableFigure } from "../../charts/downloads.js";
import { html, shown } from "../../charts/elements.js";
import { radarChart } from "../../charts/radar.js";
import { tradeOffChart } from "../../charts/trade_off.js";
import { Section, note, numberCell, numberHeading, objectiveColumns, plainTable, procedureLabels, sideBySide, study } from "./section.js";

const SHORT_LIST = 3, MOST_SPOKES = 8, FEWEST_SPOKES = 3;
const CLEAR = 2; // standard errors beyond which a difference is not down to chance
const SLIGHT = 0.01; // a difference under this share of the values is too small to matter
const compared = procedureLabels.slice(0, study.differences.means.length);
const varies = (column) => new Set(column.shown).size > 1;

export function addTradeOffs() {
  if (study.procedures.length < 2 || study.columns.length < 2) return;
  const section = new Section("trade-offs", "Trade-offs", "What must be given up for what?",
    "Each mark is a procedure. Along the frontier, more of one thing can be had only with less of the other.");
  const labels = study.columns.map((column) => column.label);
  const first = study.gains[0] ?? 0;
  const others = [study.hardest, ...study.gains, ...labels.keys()].filter((c) => c !== null && c !== first);
  const second = others.find((c) => varies(study.columns[c])) ?? others[0];
  const across = section.choose("Across", labels, first);
  const up = section.choose("Up", labels, second);
  const chosen = section.choose("Put a ring on", procedureLabels);
  section.show(() => {
    const chart = { procedures: study.procedures, across: study.columns[across.position], up: study.columns[up.position], chosen: chosen.position };
    return sideBySide(chartFigure("Trade-offs between procedures", (width) => tradeOffChart(chart, width)));
  });
}

export function addBoxes() {
  const section = new Section("spread", "Spread", "How much do results vary from one future to another?",
    "A long box means that the result depends much on luck. ",
    compared.length < procedureLabels.length && `These are the first ${compared.length} procedures.`);
  const which = section.choose("Measure", study.measures.map((measure) => measure.label), study.columns[study.gains[0]]?.measure ?? 0);
  const under = section.chooseModel();
  section.show(() => {
    const c = which.position;
    const measure = study.measures[c];
    const model = study.models[under.position];
    const rows = compared.map((label, p) => ({ label, mean: model.means[p][c], quantiles: model.quantiles[p][c] }));
    return [
      sideBySide(chartFigure(`Spread over futures in the model ${model.fullLabel}`, (width) => boxChart({ ...measure, rows }, width))),
      measure.basis && note(`The objective is judged ${measure.basis}.`),
    ];
  });
}

export function addRadar() {
  const objectives = objectiveColumns.filter(varies).slice(0, MOST_SPOKES / 2);
  const columns = [...objectives, ...study.gains.map((c) => study.columns[c]).filter(varies)].slice(0, MOST_SPOKES);
  if (columns.length < FEWEST_SPOKES) return;
  const section = new Section("short-list", "Short list", "How does a short list compare?",
    "On each spoke of the radar, the rim is the best of those shown, and further out is better. The table has the values.");
  const choices = procedureLabels.slice(0, SHORT_LIST).map((_, i) => section.choose(`Procedure ${i + 1}`, procedureLabels, i));
  section.show(() => {
    const positions = [...new Set(choices.map((each) => each.position))];
    const rows = columns.map((column) => [
      html("th", { scope: "row", class: "plain" }, column.label, column.needs && html("small", {}, ` Needs ${column.needs}`)),
      positions.map((p) => numberCell(column.shown[p], column.values[p])),
    ]);
    return sideBySide(
      chartFigure("A short list on a radar", (width) => radarChart({ procedures: study.procedures, columns, positions }, width)),
      tableFigure("A short list", plainTable(["Measure", ...positions.map((p) => numberHeading(procedureLabels[p]))], rows)));
  });
}

function judgement(measure, p, q, [first, second], error) {
  const difference = first - second;
  if (difference === 0) return "The same";
  const looksSame = shown(first, measure.isShare) === shown(second, measure.isShare);
  if (looksSame || Math.abs(difference) < SLIGHT * Math.max(Math.abs(first), Math.abs(second))) return "Much the same";
  if (error === null || Math.abs(difference) <= CLEAR * error) return "Could be chance";
  return `${procedureLabels[difference > 0 === measure.higherIsBetter ? p : q]} is better`;
}

export function addDifferences() {
  if (compared.length < 2) return;
  const section = new Section("differences", "Two procedures", "Do two procedures really differ?",
    "Both met the same futures, so even a small difference can be real. These are means over the futures and the core models, ",
    "which need not be the values that the objectives judge.");
  const first = section.choose("Compare", compared);
  const second = section.choose("With", compared, 1);
  section.show(() => {
    const [p, q] = [first.position, second.position];
    if (p === q) return note("Choose two different procedures.");
    const { means, errors } = study.differences;
    const rows = study.measures.map((measure, c) => {
      const values = [means[p][c], means[q][c]];
      const error = errors[Math.max(p, q)][Math.min(p, q)][c];
      const margin = error === null ? null : CLEAR * error;
      return [
        html("th", { scope: "row", class: "plain" }, measure.label),
        html("td", {}, judgement(measure, p, q, values, error)),
        [...values, values[0] - values[1], margin].map((value) => numberCell(shown(value, measure.isShare), value)),
      ];
    });
    const headings = ["Measure", "Which is better?", ...[compared[p], compared[q], "Difference", "Give or take"].map(numberHeading)];
    return tableFigure("Two procedures compared", plainTable(headings, rows));
  });
}
