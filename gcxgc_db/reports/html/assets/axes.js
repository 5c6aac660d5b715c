// Scales and axes, for the map and the small plots.

function scale([from, to], [start, end]) {
  const place = (value) => start + ((value - from) / (to - from)) * (end - start);
  const invert = (pixel) => from + ((pixel - start) / (end - start)) * (to - from);
  return Object.assign(place, { invert, domain: [from, to], range: [start, end] });
}

function ticks([from, to], about) {
  const rough = (to - from) / Math.max(about, 2);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.8);
  const first = Math.ceil(from / step);
  const length = Math.floor(to / step + 1e-9) - first + 1;
  return Array.from({ length }, (_, index) => Number(((first + index) * step).toPrecision(12)));
}

function shortNumber(value) {
  const size = Math.abs(value);
  if (size >= 1e12 || (size > 0 && size < 1e-3)) return value.toExponential(1);
  const [unit, suffix] = [[1e9, "G"], [1e6, "M"], [1e3, "k"]].find(([least]) => size >= least) ?? [1, ""];
  return Number((value / unit).toPrecision(6)) + suffix;
}

// An axis has a `title`. The upright one may also have `ticks`, and a `label` for the text of each.
function axes(x, y, across, up, grid = true) {
  const [left, right] = x.range, [bottom, top] = y.range;
  const line = (kind, x1, y1, x2, y2) => svg("line", { class: kind, x1, y1, x2, y2 });
  const text = (words, attributes) => svg("text", { "text-anchor": "middle", ...attributes }, words);
  return svg(
    "g",
    {},
    ticks(x.domain, (right - left) / 70).flatMap((value) => [
      line("frame", x(value), bottom, x(value), bottom + 4),
      text(String(value), { x: x(value), y: bottom + 17 }),
    ]),
    (up.ticks ?? ticks(y.domain, (bottom - top) / 50)).flatMap((value) => [
      grid && line("grid", left, y(value), right, y(value)),
      line("frame", left - 4, y(value), left, y(value)),
      text((up.label ?? shortNumber)(value), { x: left - 7, y: y(value) + 4, "text-anchor": "end" }),
    ]),
    svg("rect", { class: "frame", x: left, y: top, width: right - left, height: bottom - top }),
    text(across.title, { x: (left + right) / 2, y: bottom + 34 }),
    text(up.title, { transform: `translate(11,${(top + bottom) / 2}) rotate(-90)` }),
  );
}
