// Makes elements and writes numbers. Text always goes in as text, never as markup.

const SVG_NAMESPACE = "http://www.w3.org/2000/svg";

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value !== undefined && value !== null && value !== false) element.setAttribute(name, value);
  }
  element.append(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

/** An attribute whose value is a function is an event's listener. */
export function html(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS(SVG_NAMESPACE, tag), attributes, children);
}

/** To about three figures, and a share as a percentage. */
export function shown(value, isShare = false) {
  if (!Number.isFinite(value)) return "–";
  if (isShare) return `${shown(Math.round(1000 * value) / 10 || 0)}%`;
  const isYearLike = Math.abs(value) >= 1000 && Math.abs(value) < 10000;
  if (isYearLike) return value.toFixed(0);
  return value.toLocaleString("en", Math.abs(value) < 1000 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 });
}

/** A labelled list to choose from. Its `position` is that of the chosen option. */
export function choice(label, options, onChange, first = 0) {
  const select = html("select", { change: onChange }, options.map((option) => html("option", {}, option)));
  select.selectedIndex = first;
  return {
    element: html("label", { hidden: options.length < 2 }, html("span", {}, label), select),
    get position() { return select.selectedIndex; },
  };
}
