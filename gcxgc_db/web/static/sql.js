// The SQL page: a view's columns are fetched when it is opened.

import "./page.js";
import { ask } from "./talking.js";

byId("query").addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) event.currentTarget.requestSubmit();
});

for (const view of document.querySelectorAll("[data-view]")) {
  view.addEventListener("toggle", async () => {
    const columns = await ask("columns", { view: view.dataset.view });
    const entries = columns.flatMap(({ column, meaning }) => [html("dt", {}, html("code", {}, column)), html("dd", {}, meaning)]);
    replace(view.querySelector("dl"), entries);
  }, { once: true });
}
