// From values to colours. An image is `{x, y, values}`, where an axis is [first, last, count] and y runs fastest.

const VIRIDIS = ["440154", "472d7b", "3b528b", "2c728e", "21918c", "28ae80", "5ec962", "addc30", "fde725"];
const BLUE_TO_RED = ["2166ac", "67a9cf", "d1e5f0", "f7f7f7", "fddbc7", "ef8a62", "b2182b"];
const LOG_DECADES = 3;

export const BENDS = {
  linear: (share) => share,
  root: Math.sqrt,
  log: (share) => Math.log10(1 + share * (10 ** LOG_DECADES - 1)) / LOG_DECADES,
};

// 256 colours as the bytes of opaque pixels.
function palette(stops) {
  const bytes = new Uint8ClampedArray(256 * 4).fill(255);
  for (let index = 0; index < 256; index++) {
    const at = (index / 255) * (stops.length - 1), before = Math.min(Math.floor(at), stops.length - 2);
    for (let channel = 0; channel < 3; channel++) {
      const [from, to] = [before, before + 1].map((stop) => parseInt(stops[stop].substr(2 * channel, 2), 16));
      bytes[4 * index + channel] = from + (to - from) * (at - before);
    }
  }
  return new Uint32Array(bytes.buffer);
}

const PALETTES = { plain: palette(VIRIDIS), signed: palette(BLUE_TO_RED) };

export const stepOf = ([first, last, count]) => (last - first) / (count - 1 || 1);

export const edgesOf = (axis) => [axis[0] - stepOf(axis) / 2, axis[1] + stepOf(axis) / 2];

export const indexOf = (axis, time) => clamp(Math.round((time - axis[0]) / stepOf(axis)) || 0, 0, axis[2] - 1);

export const timeAt = (axis, index) => axis[0] + index * stepOf(axis);

// Percentiles, from an even sample. Its step is odd, so that it does not keep to one point of the modulation.
export function percentiles(values, shares) {
  const step = Math.ceil(values.length / 50_000) | 1;
  const sample = Float32Array.from({ length: Math.ceil(values.length / step) }, (_, index) => values[index * step]);
  const sorted = sample.filter(Number.isFinite).sort();
  return shares.map((share) => sorted[Math.round(share * (sorted.length - 1))] ?? 0);
}

// A canvas with a pixel per point. A signed scale runs from -high to high.
export function paint({ x, y, values }, { low, high, bend, isSigned }) {
  const [width, height] = [x[2], y[2]], canvas = html("canvas", { width, height });
  const picture = new ImageData(width, height), pixels = new Uint32Array(picture.data.buffer);
  const colours = PALETTES[isSigned ? "signed" : "plain"], span = high - low || 1;
  for (let column = 0, index = 0; column < width; column++) {
    for (let row = height - 1; row >= 0; row--, index++) {
      const share = (values[index] - low) / span;
      if (Number.isNaN(share)) continue;
      const bent = bend(Math.min(isSigned ? Math.abs(share) : Math.max(share, 0), 1));
      pixels[row * width + column] = colours[Math.round(isSigned ? 127.5 * (1 + Math.sign(share) * bent) : 255 * bent)];
    }
  }
  canvas.getContext("2d").putImageData(picture, 0, 0);
  return canvas;
}

export function colourBar(colours) {
  const from = colours.isSigned ? -colours.high : colours.low;
  const values = Float32Array.from({ length: 120 }, (_, index) => from + ((colours.high - from) * index) / 119);
  const label = (value) => shortNumber(Number(value.toPrecision(3)));
  return [label(from), paint({ x: [0, 1, values.length], y: [0, 0, 1], values }, colours), label(colours.high)];
}
