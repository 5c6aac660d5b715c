// Dates along an axis.

const DAY_MS = 86_400_000;

export const timeOf = (text) => Date.parse(text.includes(" ") ? `${text.replace(" ", "T")}Z` : text);

export function paddedSpan(times) {
  const [first, last] = extent(times), pad = (last - first) * 0.03 || DAY_MS;
  return [first - pad, last + pad];
}

// Ticks on the first of a month where the span allows, and else on whole days.
export function dateAxis(x, bottom) {
  const [from, to] = x.domain, most = (x.range[1] - x.range[0]) / 110, days = (to - from) / DAY_MS;
  let times = ticks([from / DAY_MS, to / DAY_MS], most).filter(Number.isInteger).map((day) => day * DAY_MS), length = 10;
  if (days > 90) {
    const step = [1, 2, 3, 6, 12, 24, 60, 120].find((months) => days / 30 / months <= most) ?? 1200;
    const year = new Date(from).getUTCFullYear();
    times = Array.from({ length: Math.ceil((days / 30 + 12) / step) + 1 }, (_, index) => Date.UTC(year, index * step));
    length = step >= 12 ? 4 : 7;
  }
  return times.filter((time) => time >= from && time <= to).flatMap((time) => [
    svg("line", { class: "frame", x1: x(time), x2: x(time), y1: bottom, y2: bottom + 4 }),
    svg("text", { x: x(time), y: bottom + 17, "text-anchor": "middle" }, new Date(time).toISOString().slice(0, length)),
  ]);
}
