// Builds the report's sections, in the order in which a reader asks.
import "../../saving.js";
import { html } from "../../charts/elements.js";
import { addBoxes, addDifferences, addRadar, addTradeOffs } from "./comparisons.js";
import { addAssessments, addFleets } from "./fleets.js";
import { addChecks, addKobe, addProjections, addRules } from "./futures.js";
import { addPriorities } from "./priorities.js";
import { addHeatMaps, addModelGrid, addProcedureList, addQuilt } from "./verdicts.js";

addHeatMaps();
addQuilt();
addTradeOffs();
addProjections();
addKobe();
addFleets();
addAssessments();
addModelGrid();
addBoxes();
addRadar();
addDifferences();
addRules();
addChecks();
addPriorities();
addProcedureList();

const contents = [...document.querySelectorAll("section[data-short]")];
document.querySelector("nav").append(...contents.map((section) => html("a", { href: `#${section.id}` }, section.dataset.short)));

// On a phone, each section folds under its question, and the questions are the contents.
if (matchMedia("(max-width: 640px)").matches) {
  for (const section of contents) {
    const [question, ...rest] = section.children;
    section.append(html("details", { class: "folded", open: section.id === "failures" && "" }, html("summary", {}, question), rest));
  }
}
