// The charts and tables around the picture. Some of these functions return a callback, which is
// called with the new time when the slider moves.

const MOST_COMMUNITIES = 60;

function hideCard(id) {
  byId(id).closest(".card").hidden = true;
}

function showCharts(goTo) {
  if (!DATA.charts.length) hideCard("charts");
  const [width, height] = [300, 140];
  const followers = DATA.charts.map(({ title, label, lines: columns, from_zero: fromZero }) => {
    const lines = Object.entries(columns).map(([name, values], place) => ({
      name,
      values,
      ...lineStyle(place),
      readout: html("b"),
      points: values.map((y, k) => ({ x: DATA.times[k], y })),
    }));
    const { root, px, xAt, top, bottom } = chart({
      lines,
      xRange: extent(DATA.times),
      yRange: extent([fromZero ? 0 : null, ...Object.values(columns).flat()]),
      xLabel: "time (s)",
      yLabel: label,
      width,
      height,
    });
    // The cursor has its own layer, so that moving it does not repaint the chart.
    const cursor = html("div", { class: "cursor" });
    cursor.style.cssText = `top:${(top / height) * 100}%;height:${((bottom - top) / height) * 100}%`;
    const scrub = (event) => event.buttons === 1 && goTo(xAt(event));
    fill(root, { pointerdown: scrub, pointermove: scrub }, []);
    const legend = lines.map((line) => legendEntry(line, line.name, line.readout));
    byId("charts").append(
      html(
        "figure",
        {},
        html("h3", {}, title),
        html("div", { class: "plot" }, root, cursor),
        html("figcaption", {}, legend),
      ),
    );
    return (sample) => {
      cursor.style.transform = `translateX(${(px(DATA.times[sample]) / width) * 100}%)`;
      for (const line of lines)
        line.readout.textContent = format(line.values[sample], fromZero ? 3 : 6);
    };
  });
  return (time) => followers.forEach((follow) => follow(placeOfTime(DATA.times, time)));
}

// Rows with a time. `columns` maps their keys to headings.
function showEvents(id, { rows, total, file }, columns, goAfter) {
  if (!total) hideCard(id);
  const cells = rows.map((row) => [
    html("button", { class: "link", click: () => goAfter(row.time) }, format(row.time, 6)),
    ...Object.keys(columns).map((key) => row[key]),
  ]);
  const grid = table(["time (s)", ...Object.values(columns)], cells);
  const hint = `These are the first ${format(rows.length)} of ${format(total)}. ${file} has them all.`;
  show(id, total > rows.length ? html("p", { class: "hint" }, hint) : null, grid);
  let current;
  return (time) => {
    const past = total > rows.length && time > rows.at(-1).time;
    current?.classList.remove("current");
    current = past
      ? undefined
      : grid.tBodies[0].rows[rows.findLastIndex((row) => row.time <= time)];
    current?.classList.add("current");
  };
}

function showCommunities(frames, pick) {
  if (!frames.has("community")) hideCard("communities");
  let shown, waiting;
  const update = () => {
    waiting = null;
    const [community, leader] = [frames.column("community"), frames.column("leader")];
    const groups = new Map();
    for (const node of frames.running.filter((node) => community[node] !== null)) {
      const head = community[node];
      if (!groups.has(head)) groups.set(head, { head, size: 0, leaders: [] });
      groups.get(head).size++;
      if (leader[node]) groups.get(head).leaders.push(DATA.names[node]);
    }
    const part = frames.running.length < frames.frames[frames.at].nodes ? " in the part drawn" : "";
    const when = frames.last ? ` at ${format(frames.time, 6)} s` : "";
    byId("communities-title").textContent =
      counted(groups.size, "community", "communities") + part + when;
    const largest = [...groups.values()].sort((a, b) => b.size - a.size).slice(0, MOST_COMMUNITIES);
    // Rebuild the table only if it has changed, so that a focused link keeps its focus.
    const signature = JSON.stringify([groups.size, largest]);
    if (signature === shown) return;
    shown = signature;
    const rows = largest.map(({ head, size, leaders }) => [
      communityLink(head, pick),
      size,
      shorten(leaders.join(", "), 60) || "none",
    ]);
    const hint =
      groups.size > rows.length
        ? html("p", { class: "hint" }, `Only the ${rows.length} largest are listed.`)
        : null;
    show("communities", hint, table(["head", "members", "leaders"], rows));
  };
  // A long table is slow to lay out, so in a large network it is updated after a short delay.
  return () =>
    frames.running.length > 500 && shown ? (waiting ??= setTimeout(update, 250)) : update();
}

function showMarks([start, end], goAfter) {
  const marks = DATA.marks.map(([time, words, count]) =>
    html("span", {
      style: `left:${((time - start) / (end - start || 1)) * 100}%`,
      title: `${format(time, 6)} s: ${words}${count > 1 ? `, and ${format(count - 1)} more` : ""}`,
      click: () => goAfter(time),
    }),
  );
  show("marks", marks);
}

function showHeader() {
  document.title = `simnet: ${DATA.title}`;
  byId("title").textContent = DATA.title;
  byId("source").textContent = DATA.source;
  show("facts", definitions(DATA.facts));
  showNotes(DATA.notes);
  const metrics = Object.entries(DATA.metrics);
  if (metrics.length) show("metrics", table(["metric", "value"], metrics));
  else hideCard("metrics");
}
