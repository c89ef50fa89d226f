// What happens year by year: projections, Kobe plots, rules and checks.
import { curveChart, dotChart } from "../../charts/curves.js";
import { chartFigure, tableFigure } from "../../charts/downloads.js";
import { html, shown } from "../../charts/elements.js";
import { fanChart } from "../../charts/fan.js";
import { kobeChart, kobePathChart } from "../../charts/kobe.js";
import { Section, modelHeading, note, plainTable, procedureLabels, rowHeading, sideBySide, study } from "./section.js";

const MEDIAN_ROW = 2, MOST_ON_KOBE = 40;

export const caseWords = (p, m) => `${procedureLabels[p]}, in the model ${study.models[m].fullLabel}`;

export function addProjections() {
  const section = new Section("futures", "Projections", "What would happen to the stock and the catch?",
    "The bands hold half and nine tenths of the futures. No real future is as smooth as the median, so a few single ones are drawn too. ",
    "A very wide band runs off the top.");
  const procedure = section.chooseProcedure();
  const model = section.chooseModel();
  const rival = section.choose("Beside the median of", ["No other", ...procedureLabels.slice(0, study.detailed)]);
  const span = section.choose("Years", ["History and future", "The future only"]);
  section.show(() => sideBySide(study.byYear[model.position].fans.map(({ label, levels, past, futures }) => {
    const q = rival.position - 1;
    const others = q < 0 ? [] : [{ label: procedureLabels[q], values: futures[q].quantiles[MEDIAN_ROW] }];
    const future = { years: study.years, ...futures[procedure.position] };
    const fan = { label, levels, others, future, past: span.position ? undefined : past };
    return chartFigure(`${label} under ${caseWords(procedure.position, model.position)}`, (width) => fanChart(fan, width));
  })));
}

export function addKobe() {
  const lastYear = study.years.at(-1);
  const section = new Section("kobe", "Stock status", "Is the stock healthy, and is it fished too hard?",
    "These are Kobe plots of the medians. The aim is the lower right, where the stock is large and fishing is light.");
  const procedure = section.chooseProcedure();
  const model = section.chooseModel();
  section.show(() => study.byYear[model.position].kobe.map((kobe) => {
    const p = procedure.position;
    const leaders = study.procedures.slice(0, Math.min(study.detailed, MOST_ON_KOBE));
    const procedures = leaders.map((each, q) => ({ ...each, biomass: kobe.lastBiomass[q], pressure: kobe.lastPressure[q] }));
    const path = { ...kobe, years: study.years, biomass: kobe.biomass[p], pressure: kobe.pressure[p] };
    const which = leaders.length < study.procedures.length ? `The first ${leaders.length} procedures` : "Every procedure";
    return sideBySide(
      html("div", {}, html("h3", {}, `${which} in ${lastYear}: ${kobe.stock}`),
        chartFigure(`Status of ${kobe.stock} in ${lastYear}, in the model ${study.models[model.position].fullLabel}`, (width) => kobeChart({ ...kobe, procedures }, width))),
      html("div", {}, html("h3", {}, `${procedureLabels[p]} over time: ${kobe.stock}`),
        chartFigure(`Status of ${kobe.stock} under ${caseWords(p, model.position)}`, (width) => kobePathChart(path, width))));
  }));
}

function ruleFigures(p) {
  const { labels, years, ratios, limits, outcomes } = study.rules;
  const title = `The rule of ${procedureLabels[p]}`;
  if (outcomes[p]) {
    return [
      note(`This procedure reads more than a survey index, so this shows what it led to in a few futures of the model ${study.models[0].fullLabel}.`),
      sideBySide(outcomes[p].map((outcome) => chartFigure(title, (width) => dotChart(outcome, width)))),
    ];
  }
  const curves = limits[p].map((values, t) => ({ label: `In ${years[t]}`, values }));
  const across = { label: "Survey index, if it stayed at this multiple of its historical mean" };
  return sideBySide(chartFigure(title, (width) => curveChart({ across, up: { label: labels[p] }, at: ratios, curves }, width)));
}

export function addRules() {
  const section = new Section("rules", "Rules", "How does each procedure set the catch?",
    "The curve shows what the procedure would decide for a small or a large stock.");
  const procedure = section.chooseProcedure();
  section.show(() => {
    const p = procedure.position;
    const setters = study.rules.setters[p].map(({ label, share }) => `“${label}” in ${shown(share, true)}`);
    return [
      html("p", {}, study.procedures[p].description),
      ruleFigures(p),
      setters.length > 1 && note(`In the model ${study.models[0].fullLabel}, the part that had the last word was ${setters.join(", ")} of years.`),
    ];
  });
}

export function addChecks() {
  if (!study.checks) return;
  const { years, labels, chances } = study.checks;
  const section = new Section("checks", "Alarms", "Would we notice if things went wrong?",
    `This is the chance that each check for an exceptional circumstance sounds within ${years} years. `,
    "A useful one seldom sounds in the core models, and often does in the stress tests.");
  const procedure = section.chooseProcedure();
  function cell(chance) {
    const element = html("td", { class: "number", "data-csv": chance }, `${Math.round(100 * chance)}%`);
    element.style.background = `rgb(86 180 233 / ${0.8 * chance})`;
    return element;
  }
  section.show(() => {
    const rows = chances[procedure.position].flatMap((byModel, c) => (byModel.includes(null) ? [] : [[rowHeading(labels[c]), byModel.map(cell)]]));
    return tableFigure(`Alarms under ${procedureLabels[procedure.position]}`, plainTable(["Check", ...study.models.map(modelHeading)], rows, { class: "quilt alarms" }));
  });
}
