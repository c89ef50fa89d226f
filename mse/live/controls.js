// A slider and a box for each number of a procedure.
import { html } from "../report/charts/elements.js";

function numberControl(control, title, values, onChange) {
  const { name, label, low, high, step } = control;
  const id = `number-${name}`;
  const slider = html("input", { type: "range", min: low, max: high, step, "aria-label": `${title}: ${label}, slider` });
  const box = html("input", { id, type: "number", step: control.is_whole ? 1 : "any", "aria-label": `${title}: ${label}` });
  const row = html("div", { class: "number-control" }, html("label", { for: id, title: `The file has ${control.value}` }, label), slider, box);

  function show(value) {
    slider.min = Math.min(low, Math.max(Math.floor(value / step) * step, control.least));
    slider.max = Math.max(slider.max, Math.min(value, control.most));
    slider.value = box.value = value;
    row.classList.toggle("changed", value !== control.value);
  }
  function take(input) {
    const value = input.valueAsNumber;
    if (Number.isFinite(value)) onChange(name, value === control.value ? undefined : value);
    show(Number.isFinite(value) ? value : values()[name] ?? control.value);
  }
  slider.addEventListener("input", () => take(slider));
  box.addEventListener("change", () => take(box));
  show(values()[name] ?? control.value);
  return row;
}

/** `values` gives the changed numbers by name. `onChange` takes a name, and a value or undefined for the file's own. */
export function controlGroups(groups, values, onChange) {
  const fieldset = ({ title, description, controls }) =>
    html("fieldset", {}, html("legend", {}, title), html("p", { class: "note" }, description),
      controls.map((control) => numberControl(control, title, values, onChange)));
  const idle = groups.filter((group) => group.is_idle);
  const folded = html("details", {},
    html("summary", {}, "Checks that only record"),
    html("p", { class: "note" }, "They change no result on this page. Their numbers are saved with the procedure."),
    idle.map(fieldset));
  return [...groups.filter((group) => !group.is_idle).map(fieldset), ...(idle.length ? [folded] : [])];
}
