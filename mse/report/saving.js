// Gives a button to each table and picture that came with the page.
import { pictureButton, tableButtons } from "./charts/downloads.js";

for (const table of document.querySelectorAll("table[data-title]")) {
  (table.closest(".scroll") ?? table).after(tableButtons(table, table.dataset.title));
}
for (const picture of document.querySelectorAll(".picture")) {
  picture.closest("figure").append(pictureButton(picture, picture.alt));
}
