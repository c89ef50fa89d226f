// What happens to each fleet, and how well an assessment in the loop sees the truth.
import { stackChart } from "../../charts/curves.js";
import { chartFigure, tableFigure } from "../../charts/downloads.js";
import { html, shown } from "../../charts/elements.js";
import { fanChart } from "../../charts/fan.js";
import { caseWords } from "./futures.js";
import { Section, numberCell, numberHeading, plainTable, rowHeading, sideBySide, study } from "./section.js";

export function addFleets() {
  if (!study.fleets) return;
  const { count, labels, cases } = study.fleets;
  const section = new Section("fleets", "Fleets", "What would happen to each fleet?",
    "A fleet that stops when one quota runs out leaves its other quotas unused. All of these are means over the futures.");
  const procedure = section.chooseProcedure(count);
  const model = section.chooseModel();
  section.show(() => {
    const { landings, stoppedBy, headings, totals } = cases[model.position][procedure.position];
    const which = caseWords(procedure.position, model.position);
    const stack = (isShare) => (chart) =>
      chartFigure(`${chart.label} under ${which}`, (width) => stackChart({ ...chart, years: study.years, isShare }, width));
    const rows = totals.map((values, f) => [rowHeading(labels[f]), values.map((value) => numberCell(shown(value), value))]);
    return [
      tableFigure(`Fleets in an average year under ${which}`, plainTable(["In an average year", ...headings.map(numberHeading)], rows)),
      html("h3", {}, "Who lands each stock?"),
      sideBySide(landings.map(stack(false))),
      html("h3", {}, "What stops each fleet?"),
      sideBySide(stoppedBy.map(stack(true))),
    ];
  });
}

export function addAssessments() {
  if (!study.assessments) return;
  const { labels, cases } = study.assessments;
  const section = new Section("assessments", "Assessment", "How well would the assessment see the stock?",
    "These procedures act on an estimate. Over 1, the estimate is too high; under 1, it is too low.");
  const procedure = section.choose("Procedure", labels);
  const model = section.chooseModel();
  section.show(() => {
    const { fans, stocks, errors } = cases[model.position][procedure.position];
    const which = `${labels[procedure.position]}, in the model ${study.models[model.position].fullLabel}`;
    const headings = ["Typical estimate over the truth", "Typical error (log scale)", "Carry-over of error from year to year", "Fits that failed"];
    const rows = errors.map((values, s) => [rowHeading(stocks[s]), values.map((value, i) => numberCell(shown(value, i === 3), value))]);
    return [
      sideBySide(fans.map((fan) => chartFigure(`${fan.label} under ${which}`, (width) => fanChart(fan, width)))),
      tableFigure(`Errors of the assessment under ${which}`, plainTable(["Spawning biomass of", ...headings.map(numberHeading)], rows)),
    ];
  });
}
