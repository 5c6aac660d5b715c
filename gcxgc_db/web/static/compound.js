// One compound's retention and response through the years. Unless every run has a date, they stand in the table's order.

import "./page.js";
import { address, data } from "./talking.js";
import { dateAxis, paddedSpan, timeOf } from "./time_axis.js";

const HEIGHT = 170, TOP = 20, BOTTOM = 146;
const { peaks } = data, holder = byId("trends"), width = holder.clientWidth;
const isDated = peaks.every((peak) => peak.time);
const along = peaks.map((peak, index) => (isDated ? timeOf(peak.time) : index + 1));
const x = scale(isDated ? paddedSpan(along) : [0.5, peaks.length + 0.5], [64, width - 4]);

function setupChanges() {
  return peaks.flatMap((peak, index) => {
    if (peak.setup === peaks[index - 1]?.setup) return [];
    const at = index ? x((along[index - 1] + along[index]) / 2) : x.range[0];
    const isFirstUse = peaks.findIndex((other) => other.setup === peak.setup) === index;
    return [
      index > 0 && svg("line", { class: "change", x1: at, x2: at, y1: 4, y2: BOTTOM }),
      isFirstUse && svg("text", { x: at + 5, y: 14 }, peak.setup),
    ];
  });
}

function trend(column, title) {
  const [low, high] = extent(peaks.map((peak) => peak[column] ?? NaN));
  if (!(low <= high)) return null;
  const pad = (high - low) * 0.12 || Math.abs(high) * 0.01 || 1;
  const y = scale([column === "volume" ? Math.min(low, 0) : low - pad, high + pad], [BOTTOM, TOP]);
  const marks = peaks.map((peak, index) => peak[column] != null && svg(
    "a",
    { href: address("run", { study: peak.study, run: peak.run, at: `${peak.rt1_min},${peak.rt2_s ?? 0}` }), tabindex: -1 },
    svg(
      "circle",
      { class: `run-mark${peak.evidence ? "" : " open"}`, cx: x(along[index]), cy: y(peak[column]), r: 4.5 },
      svg("title", {}, `${peak.study}/${peak.run}: ${number(peak[column])}`),
    ),
  ));
  // A scale of no length has no ticks, which leaves the axis free for dates.
  const frame = axes(isDated ? scale([NaN, NaN], x.range) : x, y, { title: "" }, { title });
  const box = { viewBox: `0 0 ${width} ${HEIGHT}`, role: "img", "aria-label": title };
  return svg("svg", box, frame, isDated && dateAxis(x, BOTTOM), setupChanges(), marks);
}

replace(
  holder,
  trend("rt1_min", "¹t (min)"),
  trend("rt2_s", "²t (s)"),
  trend("volume", "Volume"),
  !isDated && html("p", { class: "note" }, "Not every run has a date, so they are counted in the order of the table."),
);
