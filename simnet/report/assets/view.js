// The picture of the network, on a canvas, with zoom and pan.

const INK = "#1c232b";
const TURN = 2 * Math.PI;

class View {
  constructor(canvas, frames, onPick) {
    Object.assign(this, { canvas, frames, onPick, selected: null, painter: null, switches: {} });
    this.pen = canvas.getContext("2d");
    this.sink = DATA.names.indexOf(DATA.sink);
    const moved = DATA.real ? [...frames.values("position")].filter(Boolean) : [];
    const points = [...Object.values(DATA.places), ...moved];
    const boundsOf = (some) => [0, 1].map((axis) => extent(some.map((point) => point[axis])));
    const span = (bounds) => Math.max(...bounds.map(([low, high]) => high - low));
    // A distant base station would make the field tiny, so it is drawn at the edge instead.
    const station = String(DATA.places[this.sink]);
    const field = boundsOf(points.filter((point) => String(point) !== station));
    this.farSink = DATA.real && span(field) > 0 && span(boundsOf(points)) > 1.5 * span(field);
    this.bounds = this.farSink ? field : boundsOf(points);
    [this.x, this.y, this.radius] = [0, 1, 2].map(() => new Float64Array(DATA.names.length));
    this.fit();
    this.listen();
  }

  fit() {
    this.zoom = 1;
    this.center = this.bounds.map(([low, high]) => (low + high) / 2);
    this.redraw();
  }

  // Pixels for one unit of position.
  get scale() {
    const [wide, tall] = this.bounds.map(([low, high]) => high - low + DATA.spacing * 0.5);
    const { clientWidth, clientHeight } = this.canvas;
    return this.zoom * Math.min((clientWidth - 70) / wide, (clientHeight - 50) / tall);
  }

  placeOf(node) {
    return (DATA.real && this.frames.column("position")[node]) || DATA.places[node];
  }

  pan(right, down) {
    this.center = [this.center[0] - right / this.scale, this.center[1] + down / this.scale];
    this.redraw();
  }

  // Zooms around the point that is `right` and `down` pixels from the middle.
  zoomBy(factor, right = 0, down = 0) {
    this.pan(-right, -down);
    this.zoom = Math.max(0.1, Math.min(500, this.zoom * factor));
    this.pan(right, down);
  }

  reveal(node) {
    if (this.zoom > 1 && this.placeOf(node)) this.center = [...this.placeOf(node)];
    this.redraw();
  }

  nodeAt({ offsetX, offsetY }) {
    let [best, nearest] = [null, 6];
    for (const node of [...this.frames.down, ...this.frames.running]) {
      const gap = Math.hypot(this.x[node] - offsetX, this.y[node] - offsetY) - this.radius[node];
      if (gap < nearest) [best, nearest] = [node, gap];
    }
    return best;
  }

  listen() {
    const { canvas } = this;
    let drag = null;
    canvas.addEventListener("pointerdown", (event) => {
      drag = { x: event.clientX, y: event.clientY, moved: 0 };
      canvas.setPointerCapture(event.pointerId);
    });
    canvas.addEventListener("pointermove", (event) => {
      if (drag) {
        const [right, down] = [event.clientX - drag.x, event.clientY - drag.y];
        drag = { x: event.clientX, y: event.clientY, moved: drag.moved + Math.hypot(right, down) };
        return this.pan(right, down);
      }
      const node = this.nodeAt(event);
      canvas.title = node === null ? "" : DATA.names[node];
      canvas.style.cursor = node === null ? "" : "pointer";
    });
    canvas.addEventListener("pointerup", (event) => {
      if (drag && drag.moved < 4) this.onPick(this.nodeAt(event));
      drag = null;
    });
    canvas.addEventListener("pointercancel", () => (drag = null));
    const wheel = (event) => {
      event.preventDefault();
      const [right, down] = [
        event.offsetX - canvas.clientWidth / 2,
        event.offsetY - canvas.clientHeight / 2,
      ];
      this.zoomBy(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), right, down);
    };
    canvas.addEventListener("wheel", wheel, { passive: false });
    new ResizeObserver(() => this.redraw()).observe(canvas);
  }

  // However many things change, the canvas is drawn once for each refresh of the screen.
  redraw() {
    this.pending ??= requestAnimationFrame(() => {
      this.pending = null;
      this.draw();
    });
  }

  draw() {
    const { canvas, pen } = this;
    const [width, height] = [canvas.clientWidth, canvas.clientHeight];
    const pixels = [width, height].map((side) => Math.round(side * devicePixelRatio));
    if (canvas.width !== pixels[0] || canvas.height !== pixels[1])
      [canvas.width, canvas.height] = pixels;
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.clearRect(0, 0, width, height);
    this.project(width, height);
    const inSight = (node) =>
      Math.abs(this.x[node] - width / 2) < width / 2 + 30 &&
      Math.abs(this.y[node] - height / 2) < height / 2 + 30;
    const nodes = this.frames.running.filter(inSight);
    const leader = this.frames.column("leader");
    nodes.sort((a, b) => !!leader[a] - !!leader[b] || this.radius[a] - this.radius[b]);
    drawLinks(this, width, height);
    this.drawNodes(nodes);
    drawNames(this, this.switches.labels ? nodes : [], width, height);
  }

  // A node's area grows with its influence. A minimum size keeps every node visible.
  project(width, height) {
    const { frames, scale } = this;
    const influence = frames.column("influence");
    const most = extent(frames.running.map((node) => influence[node]))[1] || 1;
    const room = (DATA.spacing * scale) / Math.sqrt(this.zoom);
    const largest = Math.max(5, Math.min(19, room * (DATA.real ? 0.65 : 0.62)));
    for (const node of [...frames.running, ...frames.down]) {
      const [x, y] = this.placeOf(node);
      this.x[node] = width / 2 + (x - this.center[0]) * scale;
      this.y[node] = height / 2 - (y - this.center[1]) * scale;
      const share = frames.has("influence") ? Math.max(0, influence[node]) / most : 0.25;
      this.radius[node] = largest * Math.sqrt(0.12 + 0.88 * share);
    }
    if (this.farSink) {
      this.x[this.sink] = Math.max(10, Math.min(width - 10, this.x[this.sink]));
      this.y[this.sink] = Math.max(10, Math.min(height - 10, this.y[this.sink]));
    }
    if (this.sink >= 0) this.radius[this.sink] = Math.max(this.radius[this.sink] * 1.4, 9);
  }

  drawNodes(nodes) {
    const { frames, pen, x, y, radius } = this;
    const [leader, wrong] = [frames.column("leader"), frames.column("wrong")];
    const outline = (color, width) => {
      [pen.strokeStyle, pen.lineWidth] = [color, width];
      pen.stroke();
    };
    for (const node of frames.down) {
      const r = Math.min(radius[node], 4);
      pen.beginPath();
      for (const side of [-r, r]) {
        pen.moveTo(x[node] - r, y[node] - side);
        pen.lineTo(x[node] + r, y[node] + side);
      }
      outline("#78828e", 1.5);
    }
    for (const node of nodes) {
      const r = radius[node];
      pen.beginPath();
      if (node === this.sink) {
        for (let k = 0; k < 4; k++) {
          pen.lineTo(
            x[node] + r * Math.cos((k * TURN) / 4),
            y[node] + r * Math.sin((k * TURN) / 4),
          );
        }
        pen.closePath();
      } else pen.arc(x[node], y[node], r, 0, TURN);
      pen.fillStyle = this.painter.color(node);
      pen.fill();
      if (leader[node] || node === this.sink) outline(INK, Math.min(3, 0.6 + r / 5));
      else if (r > 3.5) outline("#fff", 1);
    }
    for (const node of this.switches.wrong ? nodes.filter((node) => wrong[node]) : []) {
      const r = radius[node] + 2;
      pen.beginPath();
      pen.rect(x[node] - r, y[node] - r, 2 * r, 2 * r);
      outline("#c1121f", r > 6 ? 2 : 1);
    }
    if (this.selected !== null && frames.column("up")[this.selected] !== null) {
      pen.beginPath();
      pen.arc(x[this.selected], y[this.selected], radius[this.selected] + 5, 0, TURN);
      outline("#fff", 5);
      outline(INK, 2);
    }
  }
}
