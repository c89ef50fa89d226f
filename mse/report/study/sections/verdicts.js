// Which procedures meet which objectives, in which models.
import { chartFigure, tableFigure } from "../../charts/downloads.js";
import { html } from "../../charts/elements.js";
import { heatMap } from "../../charts/heat_map.js";
import { quiltTable, verdictCell, verdictClass, verdictSign } from "../../charts/quilt.js";
import { Section, modelHeading, note, objectiveColumns, plainTable, rowHeading, study } from "./section.js";

const MOST_GAINS = 6;

export function addQuilt() {
  const section = new Section("quilt", "All procedures", "How does every procedure do?",
    "Procedures that pass come first, by score, and the others follow from the closest to passing. ",
    objectiveColumns.length && "Each objective shows the very value that was judged, with ✓ where it is met and ✗ where it is missed. ",
    study.models.filter((model) => model.isCore).length > 1 && "The other measures are averages over the core models.");
  const gains = study.gains.map((c) => study.columns[c]);
  const which = section.choose("Measures", gains.length > MOST_GAINS ? ["The main ones", "All"] : ["All"]);
  section.show(() => {
    const columns = [...objectiveColumns, ...(which.position ? gains : gains.slice(0, MOST_GAINS))];
    return tableFigure("Procedures by objectives", quiltTable({ procedures: study.procedures, columns }));
  });
}

export function addModelGrid() {
  if (study.models.length === 1 || !objectiveColumns.length) return;
  const section = new Section("models", "By model", "In which models does each procedure pass?",
    "A procedure must pass in the core models. Stress tests show what would happen in less likely cases. ",
    study.priorities.isPooled.includes(true) &&
      "Some objectives are judged on the core models pooled, so a procedure can pass although it misses them in one model.");
  const which = section.choose("Objective", ["All together", ...objectiveColumns.map((column) => `${column.label}: ${column.needs}`)]);

  function cell(model, p) {
    const objective = which.position ? which.position - 1 : model.hardest[p];
    const test = model.tests[objective];
    const passes = which.position ? test.passes[p] : model.passes[p];
    const title = `${model.fullLabel}. ${objectiveColumns[objective].label}: ${test.shown[p]}`;
    const csv = which.position ? test.values[p] : passes ? "passes" : "fails";
    return html("td", { class: `number ${verdictClass(passes)}`, title, "data-csv": csv }, verdictSign(passes), which.position ? ` ${test.shown[p]}` : "");
  }
  section.show(() => {
    const rows = study.procedures.map((procedure, p) => [rowHeading(procedure.label), verdictCell(procedure.passes), study.models.map((model) => cell(model, p))]);
    return tableFigure("Procedures by models", plainTable(["Procedure", "Verdict", ...study.models.map(modelHeading)], rows, { class: "quilt" }));
  });
}

export function addHeatMaps() {
  study.grids.forEach((grid, g) => {
    const section = new Section(`grid-${g + 1}`, `Settings of ${grid.label}`, `Which settings of ${grid.label} pass?`,
      "Each cell is one procedure. Darker cells have higher values, and those that miss an objective are orange and marked ✗.");
    const labels = grid.parameters.map((name) => name.replaceAll("_", " "));
    const inOrder = (a, b) => a - b || a.localeCompare(b);
    const axes = labels.map((label, i) => ({ label, values: [...new Set(grid.values.map((values) => values[i]))].sort(inOrder) }));
    const varied = [...axes.keys()].filter((i) => axes[i].values.length > 1);
    const pairs = varied.flatMap((i) => varied.filter((j) => j > i).map((j) => [i, j]));
    const measure = section.choose("Measure", study.columns.map((column) => column.label), study.gains[0] ?? 0);
    const pair = section.choose("Settings", pairs.map(([i, j]) => `${labels[i]} and ${labels[j]}`));
    const held = axes.map((axis, i) => section.choose(`With ${axis.label} at`, axis.values, axis.values.indexOf(grid.values[0][i])));

    section.show(() => {
      const column = study.columns[measure.position];
      const [i, j] = pairs[pair.position];
      for (const k of varied) held[k].element.hidden = k === i || k === j;
      const isShown = (values) => values.every((value, k) => k === i || k === j || value === axes[k].values[held[k].position]);
      const cells = grid.members.flatMap((p, member) => {
        const values = grid.values[member];
        const place = { column: axes[i].values.indexOf(values[i]), row: axes[j].values.indexOf(values[j]) };
        return isShown(values) ? [{ ...study.procedures[p], ...place, value: column.values[p] }] : [];
      });
      if (!cells.length) return note("No procedure has these settings.");
      return chartFigure(`${column.label}, by the settings of ${grid.label}`, (width) => heatMap({ ...column, across: axes[i], up: axes[j], cells }, width));
    });
  });
}

export function addProcedureList() {
  const rows = study.procedures.map(({ name, label, description, misses }) => [
    rowHeading([label, label !== name && html("small", {}, ` ${name}`)]),
    html("td", {}, description),
    html("td", {}, misses.length ? misses.map((miss) => html("div", {}, `${miss} `)) : "Nothing"),
  ]);
  document.getElementById("procedures").append(tableFigure("The procedures", plainTable(["Procedure", "What it does", "What it misses"], rows)));
}
