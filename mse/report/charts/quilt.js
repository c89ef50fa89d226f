// The table of procedures by objectives and other measures.
import { html } from "./elements.js";

export const verdictSign = (passes) => (passes ? "✓" : "✗");
export const verdictClass = (passes) => (passes ? "pass" : "fail");

export function verdictCell(passes) {
  return html("td", { class: `verdict ${verdictClass(passes)}`, "data-csv": passes ? "passes" : "fails" }, passes ? "✓ Passes" : "✗ Fails");
}

function objectiveCell(column, p) {
  const passes = column.passes[p];
  const words = `${verdictSign(passes)} ${column.shown[p]}`;
  return html("td", { class: `number ${verdictClass(passes)}`, "data-csv": column.values[p], title: column.where[p] }, words);
}

/** Its bar starts at zero, so that a slight difference looks slight. */
function measureCell(column, p, largest) {
  const bar = html("span", { class: "bar" });
  bar.style.width = `${(100 * Math.abs(column.values[p])) / (largest || 1)}%`;
  return html("td", { class: "number", "data-csv": column.values[p] }, column.shown[p], bar);
}

function columnHeading(column) {
  const note = column.needs ? `Needs ${column.needs}` : `${column.higherIsBetter ? "Higher" : "Lower"} is better`;
  const csv = `${column.label}: ${column.basis}. ${note}`;
  return html("th", { scope: "col", class: "measure", title: column.basis, "data-csv": csv }, column.label, html("small", {}, note));
}

/** `procedures` and `columns` are those of a comparison. */
export function quiltTable({ procedures, columns }) {
  const largest = columns.map((column) => Math.max(...column.values.map(Math.abs)));
  const rows = procedures.map((procedure, p) =>
    html("tr", {},
      html("th", { scope: "row", title: procedure.description }, procedure.label),
      verdictCell(procedure.passes),
      columns.map((column, c) => (column.passes ? objectiveCell(column, p) : measureCell(column, p, largest[c])))));
  const heading = html("tr", {}, html("th", { scope: "col" }, "Procedure"), html("th", { scope: "col" }, "Verdict"), columns.map(columnHeading));
  return html("table", { class: "quilt" }, html("thead", {}, heading), html("tbody", {}, rows));
}
