// A small SVG chart: lines with bands over a scale, or points with error bars over named values.

function extent(values) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) {
    if (typeof value === "number") [low, high] = [Math.min(low, value), Math.max(high, value)];
  }
  return low > high ? [0, 1] : [low, high];
}

// Tick values at round numbers that cover the range.
function ticks([low, high], about) {
  if (high - low <= Math.abs(high) * 1e-9) high = low + (Math.abs(low) || 1);
  const rough = (high - low) / about;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.999);
  const first = Math.floor(low / step + 1e-9);
  const count = Math.ceil(high / step - 1e-9) - first + 1;
  return Array.from({ length: count }, (_, k) => Number(((first + k) * step).toPrecision(12)) + 0);
}

// Splits at missing values, so that no line bridges a gap.
function stretches(points, present) {
  const parts = [[]];
  for (const point of points) {
    if (present(point)) parts.at(-1).push(point);
    else parts.push([]);
  }
  return parts.filter((part) => part.length);
}

// A line is {color, dash, points}, and a point is {x, y, low, high, hollow, title}.
// With `names`, a point's x is a place in that list.
function chart({ lines, names, xRange, yRange, xLabel, yLabel, width, height, dots }) {
  const yTicks = ticks(yRange, height > 200 ? 6 : 3);
  const yTexts = yTicks.map((tick) => format(tick, 8));
  const left = 30 + 6.5 * Math.max(...yTexts.map((text) => text.length));
  const [right, top, bottom] = [width - 18, 8, height - 36];
  const margin = dots ? (xRange[1] - xRange[0] || 1) * 0.03 : 0;
  const [x0, x1] = names ? [-0.5, names.length - 0.5] : [xRange[0] - margin, xRange[1] + margin];
  const px = (x) => left + ((x - x0) / (x1 - x0 || 1)) * (right - left);
  const py = (y) => bottom - ((y - yTicks[0]) / (yTicks.at(-1) - yTicks[0])) * (bottom - top);
  const text = (x, y, anchor, words, more = {}) =>
    svg("text", { x, y, "text-anchor": anchor, ...more }, words);

  const root = svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img" });
  root.setAttribute("aria-label", `${yLabel} against ${xLabel}`);
  yTicks.forEach((tick, k) => {
    root.append(
      svg("line", { class: "grid", x1: left, x2: right, y1: py(tick), y2: py(tick) }),
      text(left - 6, py(tick) + 4, "end", yTexts[k]),
    );
  });
  const room = names ? Math.max(3, Math.floor((right - left) / names.length / 6.2)) : 0;
  const xTicks = names
    ? names.map((name, k) => [k, shorten(name, room)])
    : ticks(xRange, width / 90).map((tick) => [tick, format(tick, 8)]);
  for (const [x, words] of xTicks.filter(([x]) => x >= x0 && x <= x1)) {
    root.append(
      svg("line", { class: "tick", x1: px(x), x2: px(x), y1: bottom, y2: bottom + 4 }),
      text(px(x), bottom + 16, "middle", words),
    );
  }
  root.append(
    text((left + right) / 2, height - 4, "middle", xLabel, { class: "label" }),
    text(-(top + bottom) / 2 - 8, 11, "middle", shorten(yLabel, Math.floor(height / 6.2)), {
      class: "label",
      transform: "rotate(-90)",
    }),
  );

  lines.forEach(({ color, dash, points }, place) => {
    // Shift the lines sideways, so that their error bars do not hide each other.
    const shift = names ? ((place - (lines.length - 1) / 2) * 0.5) / lines.length : 0;
    const at = (point, y) => `${px(point.x + shift).toFixed(1)},${py(y).toFixed(1)}`;
    const trace = (part, key) => part.map((point) => at(point, point[key])).join("L");
    const stroke = { fill: "none", stroke: color, "stroke-width": 1.8, "stroke-linejoin": "round" };
    for (const part of stretches(points, (point) => typeof point.low === "number")) {
      if (names || part.length === 1) {
        const bars = part.map((p) => `M${at(p, p.low)}m-4,0h8m-4,0L${at(p, p.high)}m-4,0h8`);
        root.append(svg("path", { d: bars.join(""), ...stroke }));
      } else {
        const d = `M${trace(part, "high")}L${trace([...part].reverse(), "low")}Z`;
        root.append(svg("path", { d, fill: color, opacity: 0.18 }));
      }
    }
    for (const part of stretches(points, (point) => typeof point.y === "number")) {
      if (!names) {
        const d = `M${trace(part, "y")}`;
        root.append(svg("path", { d, ...stroke, "stroke-dasharray": dash ?? "none" }));
      }
      for (const point of dots || part.length === 1 ? part : []) {
        const spot = { cx: px(point.x + shift), cy: py(point.y), r: dots ? 4 : 1 };
        const face = point.hollow ? "#fff" : color;
        root.append(
          svg("circle", { ...spot, ...stroke, fill: face }, svg("title", {}, point.title ?? "")),
        );
      }
    }
  });
  const xAt = (event) => {
    const box = root.getBoundingClientRect();
    return (
      x0 + ((((event.clientX - box.left) / box.width) * width - left) / (right - left)) * (x1 - x0)
    );
  };
  return { root, px, xAt, top, bottom };
}

// Lines differ in their dashes too, so that colour is never the only clue.
function lineStyle(place) {
  const dash = ["none", "6 3", "2 2", "8 3 2 3"][place % 4];
  return { color: DATA.palette[place % DATA.palette.length], dash };
}

function legendEntry({ color, dash }, ...words) {
  const line = { x1: 0, x2: 20, y1: 5, y2: 5, stroke: color, "stroke-width": 2.5 };
  const sample = svg(
    "svg",
    { width: 20, height: 10 },
    svg("line", { ...line, "stroke-dasharray": dash }),
  );
  return html("span", { class: "entry" }, sample, ...words);
}
