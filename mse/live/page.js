// The meeting's page. It holds the candidate and those pinned; the server holds only results.
import { choice, html } from "../report/charts/elements.js";
import { CancelledRequest, Superseded, asker, fetched } from "./asking.js";
import { controlGroups } from "./controls.js";
import { byId, showAnswer } from "./results.js";

const outline = await fetched("outline");
const { ask, stop } = asker(showProgress);
const STORAGE_KEY = `meeting ${location.search}`; // so that reloading the page loses nothing
const remembered = JSON.parse(sessionStorage.getItem(STORAGE_KEY));

let candidate = remembered?.candidate ?? { procedure: outline.procedures[0].name, values: {} };
let pinned = remembered?.pinned ?? []; // each is {candidate, label}
let panel = null; // {procedure, description, groups}
let answeredLabel = null; // the candidate's, while the results on the page are its own

const labelsOf = (named) => named.map(({ label }) => label);
const modelChoice = choice("Model", labelsOf(outline.models), refresh);
const procedureChoice = choice("Procedure", labelsOf(outline.procedures), () =>
  choose({ procedure: outline.procedures[procedureChoice.position].name, values: {} }));

function showProgress(progress) {
  byId("working").hidden = !progress;
  byId("progress").value = progress?.share ?? 0;
  byId("round").textContent = progress?.round > 1 ? `Round ${progress.round}` : "";
}

/** Does the work, and shows why if it is not done. */
async function attempt(work, place = byId("problem")) {
  place.textContent = "";
  byId("again").hidden = true;
  try {
    await work();
  } catch (error) {
    if (error instanceof Superseded) return;
    const isCancelled = error instanceof CancelledRequest;
    place.textContent = isCancelled ? "Cancelled." : error.message;
    if (answeredLabel === null) {
      byId("verdict").textContent = byId("results").hidden ? "No results yet." : "The results below are for earlier numbers.";
      byId("verdict").className = "";
      byId("again").hidden = false;
    }
  }
}

function setAnswered(label) {
  answeredLabel = label;
  document.body.classList.toggle("stale", label === null);
  byId("results").setAttribute("aria-busy", label === null);
  byId("pin").setAttribute("aria-disabled", label === null);
}

function refresh() {
  setAnswered(null);
  sessionStorage.setItem(STORAGE_KEY, JSON.stringify({ candidate, pinned }));
  return attempt(async () => {
    if (panel?.procedure !== candidate.procedure) {
      const { procedure } = candidate;
      panel = { procedure, ...(await ask("controls", { procedure })) };
      showPanel();
    }
    const model = outline.models[modelChoice.position];
    const answer = await ask("answer", { candidate, pinned: pinned.map((pin) => pin.candidate), model: model.name });
    showAnswer(answer, model.label);
    setAnswered(answer.procedures[answer.chosen].label);
  });
}

function choose(chosen) {
  candidate = structuredClone(chosen);
  procedureChoice.element.querySelector("select").selectedIndex = outline.procedures.findIndex(({ name }) => name === chosen.procedure);
  if (panel?.procedure === chosen.procedure) {
    showControls();
  } else {
    panel = null;
    byId("groups").replaceChildren();
  }
  byId("tuned").replaceChildren();
  return refresh();
}

function changeNumber(name, value) {
  if (value === undefined) delete candidate.values[name];
  else candidate.values[name] = value;
  byId("tuned").replaceChildren();
  refresh();
}

const tunableControls = () => panel.groups.filter((group) => !group.is_idle).flatMap((group) => group.controls);

function showControls() {
  byId("groups").replaceChildren(...controlGroups(panel.groups, () => candidate.values, changeNumber));
}

function showPanel() {
  byId("description").textContent = panel.description;
  byId("number").replaceChildren(...tunableControls().map(({ name }) => html("option", {}, name)));
  showControls();
  showTuningRange();
}

function showTuningRange() {
  const { low, high } = tunableControls()[byId("number").selectedIndex];
  byId("low").value = low;
  byId("high").value = high;
}

function showPinned() {
  const button = (words, pin, click) => html("button", { type: "button", class: "save", "aria-label": `${words} ${pin.label}`, click }, words);
  const item = (pin) =>
    html("li", {}, html("span", {}, pin.label), button("Edit", pin, () => choose(pin.candidate)), button("Unpin", pin, () => unpin(pin)));
  byId("pinned").replaceChildren(...pinned.map(item));
}

function pinCandidate() {
  if (answeredLabel === null || pinned.some((pin) => pin.label === answeredLabel)) return;
  if (pinned.length === outline.mostPinned) {
    byId("problem").textContent = `At most ${outline.mostPinned} can be pinned. Unpin one first.`;
    return;
  }
  pinned.push({ candidate: structuredClone(candidate), label: answeredLabel });
  showPinned();
  refresh();
}

function unpin(pin) {
  pinned = pinned.filter((other) => other !== pin);
  showPinned();
  byId("pin").focus();
  refresh();
}

function tuneCandidate(event) {
  event.preventDefault();
  if (!panel) return;
  attempt(async () => {
    const number = tunableControls()[byId("number").selectedIndex].name;
    const range = { low: byId("low").valueAsNumber, high: byId("high").valueAsNumber };
    const tuning = await ask("tune", { candidate, number, ...range, goal: outline.goals[byId("goal").selectedIndex] });
    const shown = choose({ ...candidate, values: { ...candidate.values, ...(tuning.reached && tuning.values) } });
    byId("tuned").replaceChildren(...tuning.lines.map((words) => html("p", {}, words)));
    await shown;
  }, byId("tuned"));
}

async function saveCandidate(event) {
  event.preventDefault();
  byId("saved").textContent = await fetched("save", { candidate, name: byId("name").value })
    .then(({ path }) => `Saved as ${path}`, (error) => `Not saved: ${error.message}`);
}

document.title = byId("title").textContent = `What if? ${outline.title}`;
const modelsInWords = outline.models.length > 1 ? `each of the ${outline.models.length} core models` : "the core model";
byId("scope").textContent =
  `Every candidate meets the same ${outline.replicates.toLocaleString("en")} futures of ${modelsInWords}. Stress models are not run here.`;
byId("caveats").hidden = !outline.caveats.length;
byId("caveats").append(...outline.caveats.map((caveat) => html("p", { "data-caveat": "" }, caveat)));
byId("procedure").append(procedureChoice.element);
byId("model").append(modelChoice.element);
byId("goal").append(...outline.goals.map((goal) => html("option", {}, goal)));
byId("tuning").hidden = !outline.goals.length;
byId("saved").textContent = `It goes in ${outline.folder}`;
byId("verdict").textContent = "Running…";

byId("cancel").addEventListener("click", stop);
byId("again").addEventListener("click", refresh);
byId("pin").addEventListener("click", pinCandidate);
byId("reset").addEventListener("click", () => choose({ procedure: candidate.procedure, values: {} }));
byId("number").addEventListener("change", showTuningRange);
byId("tuning").addEventListener("submit", tuneCandidate);
byId("saving").addEventListener("submit", saveCandidate);
showPinned();
choose(candidate);
