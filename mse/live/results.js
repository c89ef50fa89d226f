// Shows an answer, with the report's own charts.
import { chartFigure, tableFigure } from "../report/charts/downloads.js";
import { choice, html } from "../report/charts/elements.js";
import { fanChart } from "../report/charts/fan.js";
import { quiltTable } from "../report/charts/quilt.js";
import { tradeOffChart } from "../report/charts/trade_off.js";

export const byId = (id) => document.getElementById(id);

let shownAnswer = null;
let tradeOffAxes = null;

function verdictWords({ label, passes, isClose, misses }, hasObjectives) {
  if (!hasObjectives) return `${label}: the study has no objectives to pass or fail.`;
  const verdict = passes ? `✓ ${label} meets every objective` : `✗ ${label} misses ${misses.length} objective${misses.length > 1 ? "s" : ""}`;
  return `${verdict}${isClose ? ", but other futures could well change that" : ""}.`;
}

/** Its holder keeps its height until the new charts are drawn, so that the page does not jump. */
function replaceCharts(holder, figures) {
  holder.style.minHeight = `${holder.offsetHeight}px`;
  holder.replaceChildren(...figures);
  requestAnimationFrame(() => requestAnimationFrame(() => holder.style.removeProperty("min-height")));
}

function showTradeOff() {
  const { procedures, columns, chosen } = shownAnswer;
  const [across, up] = tradeOffAxes.map((axis) => columns[axis.position]);
  const draw = (width) => tradeOffChart({ procedures, across, up, chosen }, width);
  replaceCharts(byId("trade-off"), [chartFigure(`${up.label} against ${across.label}`, draw)]);
}

/** At first, a measure that counts in the score against an objective that is missed. */
function offerAxes({ columns, chosen }) {
  const labels = columns.map((column) => column.label);
  const across = Math.max(columns.findIndex((column) => column.isWeighted), 0);
  const missed = columns.findIndex((column) => column.passes?.[chosen] === false);
  const up = missed >= 0 ? missed : Math.max(columns.findIndex((column, c) => c !== across), 0);
  tradeOffAxes = [choice("Across", labels, showTradeOff, across), choice("Up", labels, showTradeOff, up)];
  byId("axes").replaceChildren(...tradeOffAxes.map((axis) => axis.element));
}

export function showAnswer(answer, modelLabel) {
  shownAnswer = answer;
  const { procedures, columns, chosen, fans, warnings } = answer;
  const own = procedures[chosen];
  byId("results").hidden = false;
  byId("verdict").textContent = verdictWords(own, columns.some((column) => column.passes));
  byId("verdict").className = own.passes ? "pass" : "fail";
  byId("misses").replaceChildren(...own.misses.map((miss) => html("li", {}, miss)));
  byId("warnings").replaceChildren(...warnings.map((warning) => html("p", { class: "caveat" }, warning)));
  const figure = (fan) => chartFigure(`${fan.label}: ${own.label}, under ${modelLabel}`, (width) => fanChart(fan, width));
  replaceCharts(byId("fans"), fans.map(figure));
  const scrolled = byId("quilt").querySelector(".scroll")?.scrollLeft ?? 0;
  byId("quilt").replaceChildren(tableFigure("The candidates by objectives", quiltTable({ procedures, columns })));
  byId("quilt").querySelector(".scroll").scrollLeft = scrolled;
  if (!tradeOffAxes) offerAxes(answer);
  showTradeOff();
}
