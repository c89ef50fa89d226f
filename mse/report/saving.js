// Gives a button to each table that came with the page.
import { tableButtons } from "./charts/downloads.js";

for (const table of document.querySelectorAll("table[data-title]")) {
  (table.closest(".scroll") ?? table).after(tableButtons(table, table.dataset.title));
}
