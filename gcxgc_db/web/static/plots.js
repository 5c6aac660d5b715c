// Small plots for the side panels.

const FRAME = { width: 320, height: 170, left: 54, right: 312, top: 10, bottom: 130 };
const LABELLED_IONS = 7;

function framed(label, spans, titles, marks) {
  const x = scale(spans[0], [FRAME.left, FRAME.right]), y = scale(spans[1], [FRAME.bottom, FRAME.top]);
  const box = { viewBox: `0 0 ${FRAME.width} ${FRAME.height}`, role: "img", "aria-label": label };
  return svg("svg", box, axes(x, y, { title: titles[0] }, { title: titles[1] }), marks(x, y));
}

export const polyline = (kind, points) => svg("polyline", { class: kind, points: points.map((point) => point.map((at) => at.toFixed(1))).join(" ") });

// `lines` are `{kind, points}`, and a dotted line marks the time `at`.
export function slicePlot(label, title, lines, at) {
  const points = lines.flatMap((line) => line.points), [low, high] = extent(points.map(([, value]) => value));
  const pad = (high - low) * 0.06 || 1;
  return framed(label, [extent(points.map(([time]) => time)), [low - pad, high + pad]], [title, "Signal"], (x, y) => [
    svg("path", { class: "half", d: `M${x(at)},${FRAME.top}V${FRAME.bottom}` }),
    ...lines.map((line) => polyline(line.kind, line.points.map(([time, value]) => [x(time), y(value)]))),
  ]);
}

// A click on one of the labelled ions calls `onIon`, if that is given.
export function spectrumPlot(all, onIon) {
  const most = extent(all.map((ion) => ion.intensity))[1], ions = all.filter((ion) => ion.intensity > most * 0.003);
  if (!ions.length) return html("p", { class: "muted" }, "No ions.");
  const [first, last] = extent(ions.map((ion) => ion.mz));
  return framed("Mass spectrum", [[first - 6, last + 6], [0, 115]], ["m/z", "% of base peak"], (x, y) => {
    const top = (ion) => y((100 * ion.intensity) / most), labelled = [];
    for (const ion of ions.toSorted((a, b) => b.intensity - a.intensity)) {
      const isFree = labelled.every((other) => Math.abs(x(other.mz) - x(ion.mz)) > 26);
      if (isFree && labelled.length < LABELLED_IONS) labelled.push(ion);
    }
    return [
      svg("path", { class: "slice", d: ions.map((ion) => `M${x(ion.mz)},${y(0)}V${top(ion)}`).join("") }),
      ...labelled.map((ion) => {
        const mass = Math.round(ion.mz);
        const label = svg("text", { class: onIon && "ion", x: x(ion.mz), y: top(ion) - 3, "text-anchor": "middle" }, String(mass));
        if (onIon) label.addEventListener("click", () => onIon(mass));
        return label;
      }),
    ];
  });
}
