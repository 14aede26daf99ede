// Names on the picture: as many as fit without covering a node or each other.

const MOST_NAMED = 200;

function drawNames(view, nodes, width, height) {
  const { pen, x, y, radius, frames, selected } = view;
  const leader = frames.column("leader");
  const rank = (node) => (node === selected ? 3 : node === view.sink ? 2 : leader[node] ? 1 : 0);
  const crowded = nodes.length > MOST_NAMED;
  let wanted = nodes.filter((node) => !crowded || rank(node));
  if (wanted.length > MOST_NAMED / 4 && crowded) wanted = wanted.filter((node) => rank(node) > 1);
  if (selected !== null && frames.column("up")[selected] !== null && !wanted.includes(selected)) {
    wanted.push(selected);
  }
  wanted.sort((a, b) => rank(b) - rank(a) || radius[b] - radius[a]);

  const overlap = (a, b) => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3];
  const discs = (crowded ? [] : nodes).map((node) => {
    const r = radius[node] * 0.85;
    return [x[node] - r, y[node] - r, x[node] + r, y[node] + r];
  });
  const taken = [];
  Object.assign(pen, { textBaseline: "middle", lineJoin: "round", lineWidth: 3 });
  Object.assign(pen, { strokeStyle: "#ffffffdd", fillStyle: INK });
  for (const node of wanted) {
    const name = shorten(DATA.names[node], 44);
    pen.font = rank(node) ? "bold 12px system-ui, sans-serif" : "11px system-ui, sans-serif";
    const boxed = view.switches.wrong && frames.column("wrong")[node];
    const wide = pen.measureText(name).width;
    const gap = radius[node] + (node === selected ? 8 : rank(node) || boxed ? 5 : 2);
    const free = [
      [gap, -6],
      [-gap - wide, -6],
      [-wide / 2, -gap - 12],
      [-wide / 2, gap],
    ]
      .map(([right, down]) => [
        x[node] + right,
        y[node] + down,
        x[node] + right + wide,
        y[node] + down + 12,
      ])
      .filter((box) => box[0] >= 0 && box[1] >= 0 && box[2] <= width && box[3] <= height)
      .filter((box) => !taken.some((other) => overlap(box, other)));
    const box =
      free.find((box) => !discs.some((disc) => overlap(box, disc))) ?? (rank(node) && free[0]);
    if (!box) continue;
    taken.push(box);
    pen.strokeText(name, box[0], box[1] + 6.5);
    pen.fillText(name, box[0], box[1] + 6.5);
  }
}
