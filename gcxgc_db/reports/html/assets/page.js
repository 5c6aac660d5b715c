// Starts the page.

const MOST_ROWS_PRINTED = 120;

function openForPrint() {
  const closed = [...document.querySelectorAll("details:not([open])")];
  const opened = closed.filter((each) => !(Number(each.dataset.rows) > MOST_ROWS_PRINTED));
  opened.forEach((each) => (each.open = true));
  addEventListener("afterprint", () => opened.forEach((each) => (each.open = false)), { once: true });
}

// Where the browser refuses the clipboard, the text is left selected for the reader to copy.
async function copyParagraph({ target }) {
  getSelection().selectAllChildren(byId("paragraph"));
  try {
    await navigator.clipboard.writeText(byId("paragraph").textContent);
    target.textContent = "Copied";
  } catch {
    target.textContent = "Now press Ctrl+C";
  }
}

document.querySelectorAll("table.sortable").forEach(sortInPlace);
addEventListener("beforeprint", openForPrint);
if (byId("copy")) {
  byId("copy").hidden = false;
  byId("copy").addEventListener("click", copyParagraph);
}
if (byId("explorer-data")) explore(JSON.parse(byId("explorer-data").textContent));
