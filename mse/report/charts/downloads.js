// Shows a chart or a table with buttons that save it. A saved file carries the page's caveats, since it travels without the page.
import { html, svg } from "./elements.js";
import { GREY, LINE_HEIGHT, drawing, paragraph, wrapped, wrappedHeading } from "./plot.js";

const PIXELS_PER_POINT = 2, TALLEST_IMAGE = 16000, IMAGE_MARGIN = 16, NARROWEST_CHART = 280;
const BYTE_ORDER_MARK = "\ufeff"; // without it, Excel misreads accents

const pageCaveats = () => [...document.querySelectorAll("[data-caveat]")].map((element) => element.textContent.trim());

function save(blob, title, extension) {
  const name = title.replace(/[^\p{L}\p{N}]+/gu, "-").slice(0, 80);
  const link = html("a", { href: URL.createObjectURL(blob), download: `${name}.${extension}` });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

async function saveImage(chart, title) {
  const width = Number(chart.getAttribute("width"));
  const heading = wrappedHeading(title, width);
  const footing = pageCaveats().flatMap((caveat) => wrapped(caveat, width));
  const top = IMAGE_MARGIN + (heading.length + 1) * LINE_HEIGHT;
  const bottom = top + Number(chart.getAttribute("height"));
  const height = bottom + footing.length * LINE_HEIGHT + 2 * IMAGE_MARGIN;
  const whole = drawing(
    width + 2 * IMAGE_MARGIN,
    height,
    svg("rect", { width: "100%", height: "100%", fill: "white" }),
    paragraph(IMAGE_MARGIN, IMAGE_MARGIN + 12, heading, { "font-weight": 600 }),
    svg("g", { transform: `translate(${IMAGE_MARGIN} ${top})` }, chart.cloneNode(true)),
    paragraph(IMAGE_MARGIN, bottom + 24, footing, { fill: GREY }),
  );
  const image = new Image();
  image.src = `data:image/svg+xml,${encodeURIComponent(new XMLSerializer().serializeToString(whole))}`;
  await image.decode();
  const zoom = Math.min(PIXELS_PER_POINT, TALLEST_IMAGE / height);
  const canvas = html("canvas", { width: Math.round(image.width * zoom), height: Math.round(height * zoom) });
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  canvas.toBlob((blob) => save(blob, title, "png"));
}

/** A cell gives its `data-csv` if it has one. Text that a spreadsheet would run as a formula gets an apostrophe. */
function csvField(cell) {
  const words = (cell.dataset.csv ?? cell.textContent).replace(/\s+/g, " ").trim();
  const isFormula = /^[=+\-@]/.test(words) && !Number.isFinite(Number(words));
  return `"${isFormula ? "'" : ""}${words.replaceAll('"', '""')}"`;
}

export function tableText(table) {
  const rows = [...table.rows].map((row) => [...row.cells].map(csvField).join(","));
  const caveats = pageCaveats().map((caveat) => csvField(html("td", {}, `Caution: ${caveat}`)));
  return BYTE_ORDER_MARK + [...rows, ...caveats].join("\r\n") + "\r\n";
}

/** The table as it is laid out on the page. */
function tableDrawing(table) {
  const whole = table.getBoundingClientRect();
  const cells = [...table.querySelectorAll("th, td")].filter((cell) => cell.offsetWidth).map((cell) => {
    const { left, top, width, height } = cell.getBoundingClientRect();
    const frame = { x: left - whole.left, y: top - whole.top, width, height };
    const lines = cell.innerText.split("\n").flatMap((part) => wrapped(part, width - 8));
    const words = cell.querySelector(".upright")
      ? svg("g", { transform: `translate(${frame.x + width / 2 + 4} ${frame.y + height - 4}) rotate(-90)` }, paragraph(0, 0, [cell.innerText]))
      : paragraph(frame.x + 5, frame.y + 16, lines);
    return [svg("rect", { ...frame, fill: getComputedStyle(cell).backgroundColor, stroke: "#ddd" }), words];
  });
  return drawing(Math.ceil(whole.width), Math.ceil(whole.height), cells);
}

function saveButton(words, title, action) {
  return html("button", { type: "button", class: "save", "aria-label": `${words}: ${title}`, click: action }, words);
}

/** For a figure that came with the page as an image. */
export function pictureButton(picture, title) {
  function asDrawing() {
    const size = { width: picture.naturalWidth / PIXELS_PER_POINT, height: picture.naturalHeight / PIXELS_PER_POINT };
    return drawing(size.width, size.height, svg("image", { href: picture.src, ...size }));
  }
  return html("div", { class: "saves" }, saveButton("Save as image", title, () => saveImage(asDrawing(), title)));
}

export function tableButtons(table, title) {
  const saveText = () => save(new Blob([tableText(table)], { type: "text/csv" }), title, "csv");
  return html("div", { class: "saves" },
    saveButton("Save as CSV", title, saveText),
    table.classList.contains("quilt") && saveButton("Save as image", title, () => saveImage(tableDrawing(table), title)));
}

/** A table that scrolls by itself where it is too large, also by keyboard. */
export function tableFigure(title, table) {
  return html("figure", {}, html("div", { class: "scroll", tabindex: 0, role: "region", "aria-label": title }, table), tableButtons(table, title));
}

/** `draw` takes a width and gives a drawing. It is called once the figure is on the page, and whenever its width changes. */
export function chartFigure(title, draw) {
  const holder = html("div", { class: "chart" });
  let width = 0;
  new ResizeObserver(() => {
    if (!holder.clientWidth || holder.clientWidth === width) return;
    width = holder.clientWidth;
    const chart = draw(Math.max(width, NARROWEST_CHART));
    chart.setAttribute("aria-label", title);
    holder.replaceChildren(chart);
  }).observe(holder);
  return html("figure", {}, holder, html("div", { class: "saves" }, saveButton("Save as image", title, () => saveImage(holder.firstChild, title))));
}
