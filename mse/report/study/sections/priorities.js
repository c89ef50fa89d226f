// Ranks the procedures under other thresholds, weights and models, as `Results.ranking` does. It never changes the study's verdict.
import { tableFigure } from "../../charts/downloads.js";
import { html } from "../../charts/elements.js";
import { verdictCell } from "../../charts/quilt.js";
import { Section, note, numberCell, numberHeading, objectiveColumns, plainTable, procedureLabels, rowHeading, study } from "./section.js";

const { tolerance, listed, isPooled, metrics } = study.priorities;
const sumOf = (values) => values.reduce((sum, value) => sum + value, 0);

/** The sum of a procedure's worst misses, each as a share of its threshold. A pooled objective stays pooled as the study has it. */
function shortfall(p, thresholds, modelWeights) {
  const models = study.models.filter((_, m) => modelWeights[m] !== null);
  return sumOf(objectiveColumns.map((column, o) => {
    const values = isPooled[o] ? [column.values[p]] : models.map((model) => model.tests[o].values[p]);
    const gap = column.higherIsBetter ? thresholds[o] - Math.min(...values) : Math.max(...values) - thresholds[o];
    const share = gap / (Math.abs(thresholds[o]) || 1);
    return share > tolerance ? share : 0;
  }));
}

/** Each metric is averaged over models and stocks, then scaled from the worst procedure to the best. */
function scores(weights, modelWeights) {
  const scaled = metrics.map(({ measures, higherIsBetter }) => {
    const goodness = listed.map((_, p) => {
      const total = sumOf(study.models.map((model, m) => modelWeights[m] * sumOf(measures.map((c) => model.means[p][c]))));
      return higherIsBetter ? total : -total;
    });
    const [worst, best] = [Math.min(...goodness), Math.max(...goodness)];
    const differs = best - worst > tolerance * Math.max(Math.abs(worst), Math.abs(best));
    return goodness.map((value) => (differs ? (value - worst) / (best - worst) : 1));
  });
  return listed.map((_, p) => sumOf(weights.map((weight, i) => weight * scaled[i][p])) / (sumOf(weights) || 1));
}

function reranked(thresholds, weights, modelWeights) {
  const standings = scores(weights, modelWeights).map((score, p) => ({ p, score, shortfall: shortfall(p, thresholds, modelWeights) }));
  const key = ({ p, score, shortfall }) => [shortfall > 0, shortfall.toFixed(5), -score.toFixed(9), listed[p]];
  return standings.sort((a, b) => key(a).map((value, i) => value - key(b)[i]).find(Boolean) ?? 0);
}

export function addPriorities() {
  if (listed.length < 2) return;
  const section = new Section("priorities", "Other priorities", "What if the priorities were different?",
    "Try other thresholds, weights or models. This changes only the list beside them, and not the study's verdict. ",
    isPooled.includes(true) && "A pooled objective stays pooled over the study's own core models.");
  const field = (label, value, min) => html("label", {}, html("input", { type: "number", step: "any", min, value, required: "" }), label);
  const percent = (column) => (column.isShare ? 100 : 1);
  const thresholds = objectiveColumns.map((column) =>
    field(`${column.label}: at ${column.higherIsBetter ? "least" : "most"} this${column.isShare ? " percentage" : ""}`, Number((percent(column) * column.threshold).toPrecision(12))));
  const weights = metrics.map((metric) => field(metric.label, metric.weight, 0));
  const models = study.models.map((model) => field(model.fullLabel, model.isCore ? model.weight : 0, 0));
  const group = (summary, fields, open) => fields.length > 0 && html("details", { open }, html("summary", {}, summary), html("fieldset", { "aria-label": summary }, fields));
  const form = html("form", { input: update, reset: () => setTimeout(update), submit: (event) => event.preventDefault() },
    group("Thresholds to pass", thresholds, ""),
    group("Weights in the score", weights),
    group("Weights of models (0 leaves one out)", study.models.length > 1 ? models : []),
    html("button", { type: "reset" }, "Go back to the study's"));
  const result = html("div");
  section.body.append(html("div", { class: "priorities" }, form, result));

  function update() {
    const valueOf = (label) => label.firstChild.valueAsNumber;
    const isAsStudied = (model) => model.isCore && model.weight === 0; // it still decides who passes
    const modelWeights = models.map((label, m) => valueOf(label) || (isAsStudied(study.models[m]) ? 0 : null));
    if (!form.checkValidity() || !sumOf(modelWeights)) {
      result.replaceChildren(note("Give a number in every box, no negative weight, and some weight to at least one model."));
      return;
    }
    const standings = reranked(thresholds.map((label, o) => valueOf(label) / percent(objectiveColumns[o])), weights.map(valueOf), modelWeights);
    const rows = standings.map(({ p, score, shortfall }) => [rowHeading(procedureLabels[p]), verdictCell(!shortfall), numberCell(score.toFixed(2), score), numberCell(p + 1)]);
    const table = plainTable(["Procedure", "With these choices", numberHeading("Score"), numberHeading("Place in the study")], rows);
    const passing = standings.filter((standing) => !standing.shortfall).length;
    result.replaceChildren(html("p", { role: "status" }, `With these choices, ${passing} of ${standings.length} would pass.`), tableFigure("A ranking under other priorities", table));
  }
  update();
}
