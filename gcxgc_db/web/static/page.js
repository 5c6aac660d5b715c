// What every page does. The report's scripts are loaded before, and give `html`, `svg`, `axes`, `PeakMap` and more.

import { showProcessing } from "./processing.js";
import { data, notify, onKeys, state } from "./talking.js";

// The cookie holds the token from now on, so an address can be bookmarked or shown.
if (state.token) state.token = null;
addEventListener("unhandledrejection", (event) => {
  notify(event.reason.message, "problem");
  if (event.reason.isRefusal) event.preventDefault();
});
document.querySelectorAll("table.sortable").forEach(sortInPlace);
onKeys({ "/": () => byId("search").focus() });
if (data.study) showProcessing();
