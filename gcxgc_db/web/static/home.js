// The archive: each study's state, and the runs on a time line.

import "./page.js";
import { address, ask, counted, data } from "./talking.js";
import { dateAxis, paddedSpan, timeOf } from "./time_axis.js";

const LANE = 34, LEFT = 130;

function drawTimeLine(element) {
  const dated = data.runs.filter((run) => run.time), setups = [...new Set(dated.map((run) => run.setup))];
  const undated = data.runs.length - dated.length;
  replace(byId("undated"), undated ? `Not shown: ${counted(undated, "run")} without a date.` : "");
  if (!dated.length) return element.remove();
  const width = element.clientWidth, bottom = setups.length * LANE + 4;
  const x = scale(paddedSpan(dated.map((run) => timeOf(run.time))), [LEFT, width - 30]);
  const lanes = setups.flatMap((setup, index) => {
    const y = (index + 0.5) * LANE;
    const marks = dated.filter((run) => run.setup === setup).map(({ study, run, time }) => svg(
      "a",
      { href: address("run", { study, run }), tabindex: -1 },
      svg("circle", { class: "run-mark", cx: x(timeOf(time)), cy: y, r: 6 }, svg("title", {}, `${study}/${run}, ${time}`)),
    ));
    const name = setup.length > 18 ? `${setup.slice(0, 17)}…` : setup;
    return [svg("line", { class: "lane", x1: LEFT, x2: width - 30, y1: y, y2: y }), svg("text", { class: "lane-name", x: 12, y: y + 4 }, name), ...marks];
  });
  element.setAttribute("viewBox", `0 0 ${width} ${bottom + 24}`);
  return replace(element, lanes, svg("line", { class: "frame", x1: LEFT, x2: width - 30, y1: bottom, y2: bottom }), dateAxis(x, bottom));
}

async function stateBadges(study) {
  const badge = (kind, words, title) => html("span", { class: `badge ${kind}`, title }, words);
  try {
    const { analysis, stale, warnings } = await ask("state", { study });
    const state = !analysis ? badge("", "Not processed") : stale.length ? badge("caution", "Out of date", stale[0].reason) : badge("good", "Up to date");
    return [state, " ", warnings > 0 && badge("caution", counted(warnings, "warning"))];
  } catch (error) {
    return [badge("caution", "Cannot be processed", error.message)];
  }
}

if (byId("time-line")) drawTimeLine(byId("time-line"));
for (const cell of document.querySelectorAll("[data-state-of]")) replace(cell, await stateBadges(cell.dataset.stateOf));
