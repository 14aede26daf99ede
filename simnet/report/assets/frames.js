// The network at one moment. Frames hold changes, which are applied forwards or undone backwards.

class Frames {
  constructor(frames, size) {
    this.frames = frames;
    this.columns = new Map();
    this.empty = new Array(size).fill(null);
    // Play all frames once, to find the value that each change replaces.
    this.steps = frames.map((frame) =>
      Object.entries(frame.changes).map(([field, changed]) => {
        if (!this.columns.has(field)) this.columns.set(field, [...this.empty]);
        const column = this.columns.get(field);
        const [nodes, after] = [Object.keys(changed).map(Number), Object.values(changed)];
        const before = nodes.map((node) => column[node]);
        nodes.forEach((node, k) => (column[node] = after[k]));
        return { field, column, nodes, before, after };
      }),
    );
    this.last = frames.length - 1;
    this.at = this.last;
    this.findDrawn();
  }

  get time() {
    return this.frames[this.at].time;
  }

  has(field) {
    return this.columns.has(field);
  }

  // The field's value for each node, or null where a node has no value.
  column(field) {
    return this.columns.get(field) ?? this.empty;
  }

  // A run of `influence` records each node's mass, and the sum of them.
  influence(node) {
    const value = this.column("influence")[node];
    return value === null ? null : value / (this.frames[this.at].mass || 1);
  }

  // Every value that a field takes in the whole run.
  *values(field) {
    for (const step of this.steps) {
      for (const change of step) if (change.field === field) yield* change.after;
    }
  }

  seek(frame) {
    const apply = (step, side) => {
      for (const { column, nodes, [side]: values } of step) {
        for (let k = 0; k < nodes.length; k++) column[nodes[k]] = values[k];
      }
    };
    const target = Math.max(0, Math.min(this.last, frame));
    while (this.at < target) apply(this.steps[++this.at], "after");
    while (this.at > target) apply(this.steps[this.at--], "before");
    this.findDrawn();
  }

  findDrawn() {
    [this.running, this.down] = [[], []];
    this.column("up").forEach((up, node) => {
      if (up !== null) (up ? this.running : this.down).push(node);
    });
  }
}

// The index of the last of the sorted `times` that is not after `time`. The small tolerance is
// needed because a slider rounds its value.
function placeOfTime(times, time) {
  return Math.max(
    0,
    times.findLastIndex((own) => own <= time * (1 + 1e-12)),
  );
}
