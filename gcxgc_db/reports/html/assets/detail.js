// What a click shows: a constituent's identity and status, and its decay curve or its volume in each run.

const PLOT = { width: 318, height: 215, left: 54, right: 312, top: 8, bottom: 175 };
const STATUSES = { d: "detected", r: "re-integrated", b: "below the detection limit", a: "ambiguous" };
const MODELS = { sfo: "first order", lag: "first order after a lag", fomc: "FOMC", dfop: "DFOP", hs: "hockey stick" };
const DEPARTURES = { lag: "lag", dfop: "second phase" };

const nameOf = (row, kind) => row.compound ?? `${kind === "peaks" ? "Peak" : "Constituent"} ${row.id}`;

function detailOf(row, layer, kind) {
  const place = [`${row.rt1_min.toFixed(2)} min`, row.rt2_s != null && `${row.rt2_s.toFixed(2)} s`].filter(Boolean);
  const identity = row.compound == null ? "Not identified" : nameOf({ id: row.id }, kind);
  return [
    html(
      "div",
      {},
      html("h3", {}, nameOf(row, kind)),
      html("p", { class: "muted" }, `${identity} · ${place.join(", ")}`),
      kind === "dt50" ? outcome(row) : null,
    ),
    row.values && html("figure", {}, kind === "dt50" ? decayPlot(row, layer) : runBars(row, layer)),
    facts(row, kind),
  ];
}

function outcome(row) {
  const ranges = [["68%", interval68(row)], ["95%", interval95(row)]].filter(([, range]) => range);
  const isSound = row.grade ? row.grade === "reliable" : !row.flags;
  const badge = row.accepted ? (isSound ? "good" : "caution") : "";
  const words = [verdict(row), row.grade].filter(Boolean).join(", ");
  return [
    html(
      "p",
      { class: "result" },
      html("strong", {}, row.reported ? `DT50 ${row.reported} d` : "No DT50"),
      html("span", { class: "muted" }, ranges.map(([level, range]) => ` ${level}: ${range} d`).join(";")),
    ),
    html("p", { class: "verdict" }, html("span", { class: `badge ${badge}` }, words), " ", remarks(row)),
  ];
}

function facts(row, kind) {
  const shown = (value, unit = "") => (value == null ? null : number(value) + unit);
  const entries = {
    "Named by": row.compound && row.compound_evidence,
    "In the peak table": row.reported_name,
    Class: row.compound_class && row.compound_class + (row.class_evidence ? ` (by ${row.class_evidence})` : ""),
    Family: row.family,
    "Nearest n-alkane": row.carbon_number && `C${row.carbon_number}`,
    Model: row.curve && MODELS[row.model],
    [`DT50 with a ${DEPARTURES[row.alternative_model]}`]: shown(row.alternative_dt50_days, " d"),
    "χ² error level": shown(row.chi2_error_percent, "%"),
    "Lost in sterile controls": row.abiotic_loss_percent == null ? null : `${Math.round(row.abiotic_loss_percent)}%`,
    "Share of initial mass": shown(row.mass_percent, "%"),
    "Peak purity": row.purity?.toFixed(2),
    Volume: kind === "peaks" ? shown(row.volume) : null,
    Height: shown(row.height),
    "Signal to noise": shown(row.snr),
    "Retention index": shown(row.retention_index),
  };
  const known = Object.entries(entries).filter(([, value]) => value != null);
  return html("dl", {}, known.flatMap(([term, value]) => [html("dt", {}, term), html("dd", {}, value)]));
}

function measurements(row, layer) {
  const all = layer.runs.map((run, index) => ({ run, index, value: row.values[index], status: row.statuses[index] }));
  return all.filter(({ value }) => value != null);
}

function runBars(row, layer) {
  const points = measurements(row, layer), [, most] = extent(points.map(({ value }) => value));
  const lines = points.flatMap(({ run, value, status }) => {
    const bar = svg("rect", { width: `${clamp(value / most || 0, 0, 1) * 100}%`, height: "100%" });
    const text = status === "b" ? "below limit" : number(value) + (status === "a" ? "?" : "");
    return [
      html("span", { title: `${run.name} (${run.kind})` }, run.name),
      svg("svg", { class: run.kind === "sample" ? null : "control" }, status !== "b" && bar),
      html("span", { class: "number", title: STATUSES[status] }, text),
    ];
  });
  const hasControls = points.some(({ run }) => run.kind !== "sample");
  return [
    html("p", { class: "muted" }, `Volume in each run, with any corrections.${hasControls ? " Grey: not a sample." : ""}`),
    html("div", { class: "bars" }, lines),
  ];
}

function decayPlot(row, layer) {
  const days = layer.curve_days, points = measurements(row, layer), keys = new Map();
  const [low, high] = extent([0, ...points.map(({ value }) => value), ...(row.curve ?? [])]);
  const pad = (days.at(-1) - days[0]) * 0.04 || 1;
  const x = scale([days[0] - pad, days.at(-1) + pad], [PLOT.left, PLOT.right]);
  const y = scale([low - (high - low) * 0.04, high * 1.06 || 1], [PLOT.bottom, PLOT.top]);
  const marks = points.map(({ run, value, status }) => {
    const isControl = run.kind !== "sample", isBelow = status === "b";
    const look = { class: `value${isControl ? " control" : ""}${isBelow ? " below" : ""}`, shape: isControl ? "diamond" : "circle" };
    keys.set(run.kind + (isBelow ? ", below the limit" : ""), look);
    const title = svg("title", {}, `${run.name}: ${number(value)}, ${STATUSES[status]}`);
    return fill(symbol(look, x(run.day), y(value), 3), {}, [title]);
  });
  const box = { viewBox: `0 0 ${PLOT.width} ${PLOT.height}`, role: "img", "aria-label": "Decay curve" };
  const frame = axes(x, y, { title: "Day" }, { title: "Corrected volume" });
  return [
    svg("svg", box, frame, row.curve && fittedCurve(row, days, x, y), marks),
    html("div", { class: "key" }, [...keys].map(([words, look]) => keyEntry(look, words))),
  ];
}

// The curve comes from the archive's own models. Only a first-order interval can be drawn from its limits.
function fittedCurve(row, days, x, y) {
  const through = (values) => values.map((value, index) => `${x(days[index])},${y(value)}`);
  const parts = [svg("polyline", { class: "curve", points: through(row.curve).join(" ") })];
  if (row.alternative_curve) {
    const title = svg("title", {}, `With a ${DEPARTURES[row.alternative_model]}`);
    parts.push(svg("polyline", { class: "curve alternative", points: through(row.alternative_curve).join(" ") }, title));
  }
  const halving = (dt50) => through(days.map((day) => row.curve[0] * 0.5 ** ((day - days[0]) / dt50)));
  for (const [low, high] of [[row.ci95_low_days, row.ci95_high_days], [row.ci_low_days, row.ci_high_days]]) {
    if (row.model !== "sfo" || !(low > 0)) continue;
    const outline = [...halving(low), ...halving(high ?? Infinity).reverse()];
    parts.push(svg("polygon", { class: "interval", points: outline.join(" ") }));
  }
  if (days[0] === 0 && row.reported && !isLimit(row) && row.dt50_days <= days.at(-1)) {
    parts.push(svg("path", { class: "half", d: `M${PLOT.left},${y(row.curve[0] / 2)}H${x(row.dt50_days)}V${PLOT.bottom}` }));
  }
  return parts;
}
