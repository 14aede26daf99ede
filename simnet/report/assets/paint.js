// Ways to colour nodes. Each gives {color(node), legend()}.

const channelsOf = new Map();

function blend(parts) {
  const sum = [0, 0, 0];
  let total = 0;
  for (const [color, weight] of parts) {
    if (!channelsOf.has(color)) {
      channelsOf.set(
        color,
        [1, 3, 5].map((at) => parseInt(color.slice(at, at + 2), 16)),
      );
    }
    channelsOf.get(color).forEach((channel, k) => (sum[k] += channel * weight));
    total += weight;
  }
  return total ? `rgb(${sum.map((channel) => Math.round(channel / total))})` : DATA.noColor;
}

const communityColor = (head) => DATA.colors[head] ?? DATA.noColor;

// A recorded membership is head, share, head, share...
function sharesOf(flat) {
  return Array.from({ length: flat.length / 2 }, (_, k) => [flat[2 * k], flat[2 * k + 1]]);
}

const entry = (...parts) => html("span", { class: "entry" }, parts);

function byMembership(frames) {
  const blends = new WeakMap();
  return {
    color(node) {
      const flat = frames.column("membership")[node];
      if (!flat) return DATA.noColor;
      if (!blends.has(flat)) {
        blends.set(
          flat,
          blend(sharesOf(flat).map(([head, share]) => [communityColor(head), share])),
        );
      }
      return blends.get(flat);
    },
    legend: () => [entry("Colour: blend of memberships"), entry(swatch(DATA.noColor), "none")],
  };
}

function byCommunity(frames) {
  return {
    color: (node) => communityColor(frames.column("community")[node]),
    legend: () => [entry("Colour: community"), entry(swatch(DATA.noColor), "none")],
  };
}

// One scale for the whole run, so that a colour means the same at every moment.
function byNumber(name, valueOf, [low, high]) {
  const last = DATA.ramp.length - 1;
  const shades = Array.from({ length: 101 }, (_, step) => {
    const at = (step / 100) * last;
    const below = Math.min(Math.floor(at), last - 1);
    return blend([
      [DATA.ramp[below], below + 1 - at],
      [DATA.ramp[below + 1], at - below],
    ]);
  });
  const ramp = { class: "ramp", style: `background:linear-gradient(to right,${DATA.ramp})` };
  return {
    color(node) {
      const value = valueOf(node);
      if (value === null) return DATA.noColor;
      return shades[Math.round(((value - low) / (high - low || 1)) * 100)];
    },
    legend: () => [
      entry(
        `${name}:`,
        html("b", {}, format(low, 6)),
        html("span", ramp),
        html("b", {}, format(high, 6)),
      ),
      entry(swatch(DATA.noColor), "no value"),
    ],
  };
}

function byKind(name, valueOf, values) {
  const kinds = [...new Set(values.map(String))].sort();
  const colors = new Map(kinds.map((kind, k) => [kind, DATA.palette[k % DATA.palette.length]]));
  const more = kinds.length - 9;
  return {
    color: (node) => (valueOf(node) === null ? DATA.noColor : colors.get(String(valueOf(node)))),
    legend: () => [
      entry(`${name}:`),
      ...kinds.slice(0, 9).map((kind) => entry(swatch(colors.get(kind)), shorten(kind, 24))),
      more > 0 ? entry(`and ${format(more)} more, whose colours may repeat`) : null,
      entry(swatch(DATA.noColor), "no value"),
    ],
  };
}

function byField(frames, field, name) {
  const values = [...frames.values(field)].filter((value) => value !== null);
  const valueOf = (node) => frames.column(field)[node];
  const numeric = values.length && values.every((value) => typeof value === "number");
  return numeric ? byNumber(name, valueOf, extent(values)) : byKind(name, valueOf, values);
}

function byInfluence(frames) {
  const [start, ends] = [frames.at, []];
  for (let frame = 0; frame <= frames.last; frame++) {
    frames.seek(frame);
    ends.push(...extent(frames.running.map((node) => frames.influence(node) ?? 0).concat(0)));
  }
  frames.seek(start);
  return byNumber("influence", (node) => frames.influence(node), extent(ends));
}

// The names and fields of what the protocol reports beyond communities.
function reported(frames) {
  const fields = [...frames.columns.keys()].filter((field) => field.startsWith("value:"));
  return fields.map((field) => [field.slice("value:".length), field]);
}

// Each entry is a name and a function that makes the painter. A painter is made only when it is
// needed, because making it may read the whole run.
function painters(frames) {
  const own = [
    ["membership", () => byMembership(frames)],
    ["community", () => byCommunity(frames)],
  ].filter(([field]) => frames.has(field));
  for (const [name, field] of reported(frames)) {
    const unit = name === "energy" && "energy_spent" in DATA.metrics ? " (J)" : "";
    own.push([name, () => byField(frames, field, name + unit)]);
  }
  if (frames.has("influence")) own.push(["influence", () => byInfluence(frames)]);
  if (frames.has("leader")) own.push(["leader", () => byField(frames, "leader", "leader")]);
  return [...own, ["nothing", () => ({ color: () => DATA.palette[0], legend: () => [] })]];
}
