// Links and parent trees on the picture.

// With more links than this, drawing them as strokes is too slow for a smooth slider.
const MOST_STROKES = 2000;
const LINK_GREY = [90, 102, 116];

function strokeLink({ pen, x, y, radius }, a, b, arrow) {
  pen.beginPath();
  pen.moveTo(x[a], y[a]);
  pen.lineTo(x[b], y[b]);
  if (arrow && radius[b] > 3) {
    const angle = Math.atan2(y[a] - y[b], x[a] - x[b]);
    const [tipX, tipY] = [x[b] + Math.cos(angle) * radius[b], y[b] + Math.sin(angle) * radius[b]];
    for (const side of [-0.4, 0.4]) {
      pen.moveTo(tipX, tipY);
      pen.lineTo(tipX + 7 * Math.cos(angle + side), tipY + 7 * Math.sin(angle + side));
    }
  }
  pen.stroke();
}

// Darkens pixels directly. It replaces all that is on the canvas, so it must come first.
function plotLinks(view, ends, strength) {
  const { x, y, pen } = view;
  const { width, height } = view.canvas;
  if (view.image?.width !== width || view.image.height !== height) {
    view.image = pen.createImageData(width, height);
  }
  const pixels = view.image.data;
  new Uint32Array(pixels.buffer).fill(new Uint32Array(Uint8Array.of(...LINK_GREY, 0).buffer)[0]);
  const ratio = devicePixelRatio;
  for (let k = 0; k < ends.length; k += 2) {
    const left = x[ends[k]] * ratio;
    const top = y[ends[k]] * ratio;
    const wide = x[ends[k + 1]] * ratio - left;
    const tall = y[ends[k + 1]] * ratio - top;
    const length = Math.max(Math.abs(wide), Math.abs(tall), 1);
    const dx = wide / length || 1e-9;
    const dy = tall / length || 1e-9;
    // Only the steps that fall on the canvas, since a zoomed link can be very long.
    const first = Math.max(
      0,
      ((dx > 0 ? 0 : width - 1) - left) / dx,
      ((dy > 0 ? 0 : height - 1) - top) / dy,
    );
    const last = Math.min(
      length,
      ((dx > 0 ? width - 1 : 0) - left) / dx,
      ((dy > 0 ? height - 1 : 0) - top) / dy,
    );
    for (let step = first; step <= last; step++) {
      const alpha = (((top + step * dy) | 0) * width + ((left + step * dx) | 0)) * 4 + 3;
      pixels[alpha] += (255 - pixels[alpha]) * strength;
    }
  }
  pen.putImageData(view.image, 0, 0);
}

function drawLinks(view, width, height) {
  const { frames, pen, selected, x, y } = view;
  const [links, parent, up] = ["links", "parent", "up"].map((field) => frames.column(field));
  const side = (node) =>
    (x[node] < 0) | ((x[node] > width) << 1) | ((y[node] < 0) << 2) | ((y[node] > height) << 3);
  const [ends, near] = [[], []];
  for (const a of frames.running) {
    for (const b of links[a] ?? []) {
      if (!(side(a) & side(b))) ends.push(a, b);
      if (a === selected || b === selected) near.push([a, b]);
    }
  }
  const count = ends.length / 2;
  const strength =
    Math.max(0.05, Math.min(0.42, 14 / Math.sqrt(count + 1))) * (view.switches.trees ? 0.4 : 1);
  [pen.strokeStyle, pen.lineWidth] = [`rgba(${LINK_GREY},${strength})`, 1];
  if (count > MOST_STROKES) plotLinks(view, ends, strength);
  else
    for (let k = 0; k < ends.length; k += 2) strokeLink(view, ends[k], ends[k + 1], DATA.directed);

  const many = frames.running.length > 500;
  [pen.strokeStyle, pen.lineWidth] = ["#39434f", many ? 1 : 1.5];
  for (const node of view.switches.trees ? frames.running : []) {
    if (parent[node] === null || up[parent[node]] === null) continue;
    strokeLink(view, node, parent[node], count <= MOST_STROKES);
  }
  // Do not highlight these links when the trees are shown, because they would look like parent
  // links.
  pen.strokeStyle = INK;
  for (const [a, b] of view.switches.trees ? [] : near) strokeLink(view, a, b, DATA.directed);
}
