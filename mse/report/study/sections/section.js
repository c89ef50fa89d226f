// The study's data, and the frame of a section. Procedures are in the order of the ranking.
import { choice, html } from "../../charts/elements.js";

export const study = JSON.parse(document.getElementById("data").textContent);
export const objectiveColumns = study.columns.filter((column) => column.passes);
export const procedureLabels = study.procedures.map((procedure) => procedure.label);

export class Section {
  /** `short` is its name in the contents. */
  constructor(id, short, question, ...introduction) {
    this.controls = html("div", { class: "controls" });
    this.body = html("div", { class: "body" });
    this.element = html("section", { id, "data-short": short }, html("h2", {}, question), html("p", {}, introduction), this.controls, this.body);
    document.getElementById("sections").append(this.element);
  }

  /** A list to choose from. A choice shows the section anew. */
  choose(label, options, first = 0) {
    const control = choice(label, options, () => this.refresh(), first);
    this.controls.append(control.element);
    return control;
  }

  chooseModel() {
    return this.choose("Model", study.models.map((model) => model.fullLabel + (model.isCore ? "" : ": a stress test")));
  }

  /** Among those that the page holds yearly detail for. */
  chooseProcedure(count = study.detailed) {
    return this.choose(count < procedureLabels.length ? `Procedure (the first ${count})` : "Procedure", procedureLabels.slice(0, count));
  }

  /** `content` gives the elements that suit the current choices. */
  show(content) {
    this.content = content;
    this.refresh();
  }

  refresh() {
    this.body.replaceChildren(...[this.content()].flat(Infinity).filter(Boolean));
  }
}

export const sideBySide = (...figures) => html("div", { class: "charts" }, figures);
export const note = (words) => html("p", { class: "note" }, words);

export function plainTable(headings, rows, attributes = {}) {
  const heading = html("tr", {}, headings.map((each) => (each instanceof Node ? each : html("th", { scope: "col" }, each))));
  return html("table", attributes, html("thead", {}, heading), html("tbody", {}, rows.map((cells) => html("tr", {}, cells))));
}

export const rowHeading = (words) => html("th", { scope: "row" }, words);
export const numberHeading = (words) => html("th", { scope: "col", class: "number" }, words);
export const numberCell = (words, value) => html("td", { class: "number", "data-csv": value }, words);

export function modelHeading(model) {
  const words = model.label + (model.isCore ? "" : " (stress)");
  return html("th", { scope: "col", title: model.fullLabel }, html("div", { class: "upright" }, words));
}
