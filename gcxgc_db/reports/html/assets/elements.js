// Making elements and text. Strings only ever become text nodes, so no name in a study can become markup.

const byId = (id) => document.getElementById(id);

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value != null) element.setAttribute(name, value);
  }
  for (const child of children.flat()) {
    if (child != null && child !== false) element.append(child);
  }
  return element;
}

const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);

const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

function replace(element, ...children) {
  element.replaceChildren();
  return fill(element, {}, children);
}

// Three significant digits, without rounding away any before the point.
function number(value) {
  const size = Math.abs(value);
  if (size >= 1e9) return value.toExponential(2);
  return size >= 999.5 ? Math.round(value).toLocaleString("en") : String(Number(value.toPrecision(3)));
}

function extent(values) {
  const known = values.filter(Number.isFinite);
  return [known.reduce((a, b) => Math.min(a, b), Infinity), known.reduce((a, b) => Math.max(a, b), -Infinity)];
}

const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

const SHAPES = {
  circle: (r) => `m${-r},0a${r},${r} 0 1 0 ${2 * r},0a${r},${r} 0 1 0 ${-2 * r},0z`,
  square: (r) => `m${-0.9 * r},${-0.9 * r}h${1.8 * r}v${1.8 * r}h${-1.8 * r}z`,
  diamond: (r) => `m0,${-1.25 * r}l${1.25 * r},${1.25 * r}l${-1.25 * r},${1.25 * r}l${-1.25 * r},${-1.25 * r}z`,
  triangle: (r) => `m${-1.2 * r},${-0.8 * r}h${2.4 * r}l${-1.2 * r},${2.1 * r}z`,
};

const symbol = ({ shape = "circle", ...attributes }, x, y, radius) =>
  svg("path", { ...attributes, d: `M${x},${y}${SHAPES[shape](radius)}` });

const swatch = (look) => svg("svg", { class: "swatch", viewBox: "0 0 14 14" }, symbol(look, 7, 7, 4.5));

const keyEntry = (look, text) => html("span", {}, swatch(look), text);
