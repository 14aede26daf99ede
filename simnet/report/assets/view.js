// The picture of the network, on a canvas, with zoom and pan.

const INK = "#1c232b";
const TURN = 2 * Math.PI;

class View {
  constructor(canvas, frames, onPick) {
    Object.assign(this, { canvas, frames, onPick, selected: null, painter: null, switches: {} });
    this.pen = canvas.getContext("2d");
    const moved = DATA.real ? [...frames.values("position")].filter(Boolean) : [];
    const points = [...Object.values(DATA.places), ...moved];
    this.bounds = [0, 1].map((axis) => extent(points.map((point) => point[axis])));
    this.sink = DATA.names.indexOf(DATA.sink);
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

  // The point that is this far from the middle stays where it is.
  zoomBy(factor, right = 0, down = 0) {
    this.pan(-right, -down);
    this.zoom = Math.max(0.5, Math.min(500, this.zoom * factor));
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
      const [right, down] = [event.offsetX - canvas.clientWidth / 2, event.offsetY - canvas.clientHeight / 2];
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
    if (canvas.width !== pixels[0] || canvas.height !== pixels[1]) [canvas.width, canvas.height] = pixels;
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.clearRect(0, 0, width, height);
    this.project(width, height);
    const inSight = (node) =>
      Math.abs(this.x[node] - width / 2) < width / 2 + 30 && Math.abs(this.y[node] - height / 2) < height / 2 + 30;
    const nodes = this.frames.running.filter(inSight).sort((a, b) => this.radius[a] - this.radius[b]);
    this.drawLinks();
    this.drawNodes(nodes);
    drawNames(this, this.switches.labels ? nodes : [], width, height);
  }

  // A node's area grows with its influence, from a floor that keeps it visible.
  project(width, height) {
    const { frames, scale } = this;
    const influence = frames.column("influence");
    const most = extent(frames.running.map((node) => influence[node]))[1] || 1;
    const room = (DATA.spacing * scale) / Math.sqrt(this.zoom);
    const largest = Math.max(4, Math.min(19, room * (DATA.real ? 0.85 : 0.62)));
    for (const node of [...frames.running, ...frames.down]) {
      const [x, y] = this.placeOf(node);
      this.x[node] = width / 2 + (x - this.center[0]) * scale;
      this.y[node] = height / 2 - (y - this.center[1]) * scale;
      const share = frames.has("influence") ? Math.max(0, influence[node]) / most : 0.25;
      this.radius[node] = largest * Math.sqrt(0.1 + 0.9 * share);
    }
  }

  line(a, b, arrow) {
    const { pen, x, y } = this;
    // A stroke for each line is several times faster than one path that crosses itself.
    pen.beginPath();
    pen.moveTo(x[a], y[a]);
    pen.lineTo(x[b], y[b]);
    if (arrow && this.radius[b] > 3) {
      const angle = Math.atan2(y[a] - y[b], x[a] - x[b]);
      const [tipX, tipY] = [x[b] + Math.cos(angle) * this.radius[b], y[b] + Math.sin(angle) * this.radius[b]];
      for (const side of [-0.4, 0.4]) {
        pen.moveTo(tipX, tipY);
        pen.lineTo(tipX + 7 * Math.cos(angle + side), tipY + 7 * Math.sin(angle + side));
      }
    }
    pen.stroke();
  }

  drawLinks() {
    const { frames, pen, selected } = this;
    const [links, parent, up] = ["links", "parent", "up"].map((field) => frames.column(field));
    const count = frames.running.reduce((sum, node) => sum + (links[node]?.length ?? 0), 0);
    const strength = Math.max(0.07, Math.min(0.42, 14 / Math.sqrt(count + 1)));
    pen.strokeStyle = `rgba(90,102,116,${strength * (this.switches.trees ? 0.4 : 1)})`;
    pen.lineWidth = 1 / (count > 2000 ? devicePixelRatio : 1);
    const near = [];
    for (const a of frames.running) {
      for (const b of links[a] ?? []) {
        if (a === selected || b === selected) near.push([a, b]);
        this.line(a, b, DATA.directed && count < 2000);
      }
    }
    pen.strokeStyle = "#39434f";
    pen.lineWidth = frames.running.length > 500 ? 1 : 1.5;
    for (const node of this.switches.trees ? frames.running : []) {
      if (parent[node] !== null && up[parent[node]] !== null) this.line(node, parent[node], true);
    }
    pen.strokeStyle = INK;
    for (const [a, b] of near) this.line(a, b, DATA.directed);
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
        const reach = Math.max(r * 1.5, 8);
        for (let k = 0; k < 4; k++) {
          pen.lineTo(x[node] + reach * Math.cos((k * TURN) / 4), y[node] + reach * Math.sin((k * TURN) / 4));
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
