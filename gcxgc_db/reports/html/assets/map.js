// The map: marks over a chromatogram, which zooms and tells which mark was clicked.

const MARGIN = { left: 54, right: 4, top: 8, bottom: 40 };
const REACH_PIXELS = 14, LEAST_DRAG_PIXELS = 6, DEEPEST_ZOOM = 500;

class PeakMap {
  constructor(element, { kind, look, describe, onSelect, onZoom }) {
    Object.assign(this, { element, kind, look, describe, onSelect, onZoom, rows: [] });
    element.addEventListener("pointerdown", (event) => this.press(event));
    element.addEventListener("pointermove", (event) => this.move(event));
    element.addEventListener("pointerup", (event) => this.release(event));
    element.addEventListener("pointercancel", () => (this.drag = null));
    element.addEventListener("pointerleave", () => this.hover(null));
    element.addEventListener("dblclick", () => this.zoomTo(this.whole));
    // A plain wheel is left to scroll the page.
    element.addEventListener("wheel", (event) => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      this.zoomBy(event.deltaY < 0 ? 1.25 : 0.8, this.pointer(event));
    }, { passive: false });
    new ResizeObserver(() => element.clientWidth !== this.width && this.draw()).observe(element);
  }

  setLayer({ rows, backdrop }) {
    this.backdrop = backdrop;
    // Without a second dimension, the height of a mark is the logarithm of its DT50 or its volume.
    this.is2d = rows.some((row) => row.rt2_s != null);
    const amount = this.kind === "dt50" ? shownDt50 : (row) => row.volume;
    const [least] = extent(rows.map((row) => Math.log10(amount(row))));
    const floor = Number.isFinite(least) ? least : 0;
    this.heightOf = (row) => (this.is2d ? (row.rt2_s ?? 0) : amount(row) > 0 ? Math.log10(amount(row)) : floor);
    const padded = (values, edges = []) => {
      const [low, high] = extent(values), pad = (high - low) * 0.04 || 0.5;
      const span = extent([low - pad, high + pad, ...edges]);
      return span[0] < span[1] ? span : [0, 1];
    };
    this.whole = { x: padded(rows.map((row) => row.rt1_min)), y: padded(rows.map(this.heightOf), backdrop?.y) };
    this.view = this.whole;
    const [small, large] = extent(rows.map((row) => Math.log10(row.volume)));
    this.sizeOf = (row) => clamp((Math.log10(row.volume) - small) / (large - small) || 0, 0, 1);
  }

  get isZoomed() {
    return this.view !== this.whole;
  }

  holds(row) {
    const within = (value, [low, high]) => value >= low && value <= high;
    return within(row.rt1_min, this.view.x) && within(this.heightOf(row), this.view.y);
  }

  show(rows) {
    // Large marks first, so that they hide no small one.
    this.rows = [...rows].sort((a, b) => (b.volume ?? 0) - (a.volume ?? 0));
    this.draw();
  }

  draw() {
    const width = (this.width = this.element.clientWidth || 800), height = clamp(width * 0.58, 300, 520);
    const x = (this.x = scale(this.view.x, [MARGIN.left, width - MARGIN.right]));
    const y = (this.y = scale(this.view.y, [height - MARGIN.bottom, MARGIN.top]));
    const box = { x: x.range[0], y: y.range[1], width: x.range[1] - x.range[0], height: y.range[0] - y.range[1] };
    this.radius = clamp(Math.sqrt((box.width * box.height) / (this.rows.length + 1)) / 6.5, 2.6, 5.5);
    const marks = this.rows.map((row) => symbol({ ...this.look(row), "data-id": row.id }, ...this.place(row), this.radiusOf(row)));
    this.element.setAttribute("viewBox", `0 0 ${width} ${height}`);
    replace(
      this.element,
      svg("clipPath", { id: "plot-area" }, svg("rect", box)),
      svg("g", { "clip-path": "url(#plot-area)" }, this.image()),
      axes(x, y, { title: this.is2d ? "First-dimension time (min)" : "Retention time (min)" }, this.upright(), !this.backdrop),
      svg("g", { "clip-path": "url(#plot-area)" }, marks, (this.ring = svg("g"))),
      (this.overlay = svg("g")),
    );
    this.highlight(this.selected);
  }

  image() {
    if (!this.backdrop) return null;
    const [left, right] = this.backdrop.x.map(this.x), [bottom, top] = this.backdrop.y.map(this.y);
    this.backdrop.element ??= svg("image", { href: this.backdrop.uri, preserveAspectRatio: "none" });
    return fill(this.backdrop.element, { x: left, y: top, width: right - left, height: bottom - top }, []);
  }

  upright() {
    if (this.is2d) return { title: "Second-dimension time (s)" };
    const [low, high] = this.view.y, factors = high - low > 3 ? [1] : [1, 2, 5];
    const powers = Array.from({ length: Math.ceil(high - low) + 1 }, (_, index) => Math.floor(low) + index);
    const round = powers.flatMap((power) => factors.map((factor) => power + Math.log10(factor))).filter((at) => at >= low && at <= high);
    return {
      title: this.kind === "dt50" ? "DT50 (d)" : "Volume",
      ticks: round.length > 1 ? round : null,
      label: (power) => shortNumber(Number((10 ** power).toPrecision(3))),
    };
  }

  place(row) {
    return [this.x(row.rt1_min), this.y(this.heightOf(row))];
  }

  radiusOf(row) {
    return this.radius * (0.65 + 0.8 * this.sizeOf(row));
  }

  highlight(row) {
    this.selected = row;
    const kinds = this.rows.includes(row) ? ["ring halo", "ring"] : [];
    replace(this.ring, kinds.map((kind) => symbol({ class: kind }, ...this.place(row), this.radiusOf(row) + 6)));
  }

  pointer(event) {
    const bounds = this.element.getBoundingClientRect();
    return [event.clientX - bounds.left, event.clientY - bounds.top];
  }

  nearest([px, py]) {
    let best = null, reach = REACH_PIXELS;
    for (const row of this.rows) {
      const [x, y] = this.place(row), distance = Math.hypot(x - px, y - py);
      if (distance <= reach) [best, reach] = [row, distance];
    }
    return best;
  }

  hover(row) {
    this.element.classList.toggle("over-mark", Boolean(row));
    if (!row) return replace(this.overlay);
    const [x, y] = this.place(row), side = x > this.width / 2 ? -1 : 1;
    const at = { x: x + 12 * side, y: Math.max(y - 9, 22), "text-anchor": side < 0 ? "end" : "start" };
    return replace(this.overlay, svg("text", { class: "tip", ...at }, this.describe(row)));
  }

  press(event) {
    if (event.button !== 0) return;
    this.drag = { from: this.pointer(event), pans: event.shiftKey, view: this.view, x: this.x, y: this.y };
    this.element.setPointerCapture(event.pointerId);
  }

  move(event) {
    const [px, py] = this.pointer(event);
    if (!this.drag) return this.hover(this.nearest([px, py]));
    const { from: [fx, fy], pans, view, x, y } = this.drag;
    if (pans) {
      const moved = (span, by) => span.map((edge) => edge + by);
      return this.zoomTo({ x: moved(view.x, x.invert(fx) - x.invert(px)), y: moved(view.y, y.invert(fy) - y.invert(py)) });
    }
    const box = { x: Math.min(fx, px), y: Math.min(fy, py), width: Math.abs(px - fx), height: Math.abs(py - fy) };
    return replace(this.overlay, svg("rect", { class: "box", ...box }));
  }

  release(event) {
    if (!this.drag) return;
    const { from: [fx, fy], pans } = this.drag, [px, py] = this.pointer(event);
    const isWide = Math.abs(px - fx) >= LEAST_DRAG_PIXELS, isHigh = Math.abs(py - fy) >= LEAST_DRAG_PIXELS;
    this.drag = null;
    replace(this.overlay);
    if (!isWide && !isHigh) {
      const row = this.nearest([px, py]);
      if (row) this.onSelect(row);
    } else if (!pans) {
      // A flat drag zooms along one axis only.
      const x = isWide ? extent([fx, px].map(this.x.invert)) : this.view.x;
      this.zoomTo({ x, y: isHigh ? extent([fy, py].map(this.y.invert)) : this.view.y });
    }
  }

  zoomBy(factor, pixel) {
    const around = (axis, index) => {
      const [low, high] = axis.domain, centre = pixel ? axis.invert(pixel[index]) : (low + high) / 2;
      return [centre + (low - centre) / factor, centre + (high - centre) / factor];
    };
    this.zoomTo({ x: around(this.x, 0), y: around(this.y, 1) });
  }

  zoomTo(view) {
    const inside = ([from, to], [low, high]) => {
      const size = Math.max(to - from, (high - low) / DEEPEST_ZOOM), start = clamp(from, low, high - size);
      return size >= (high - low) * 0.999 ? null : [start, start + size];
    };
    const x = inside(view.x, this.whole.x), y = inside(view.y, this.whole.y);
    this.view = x || y ? { x: x ?? this.whole.x, y: y ?? this.whole.y } : this.whole;
    this.onZoom();
  }
}
