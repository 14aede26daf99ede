// A sweep's page: one metric against one key, as curves and as a table, and measures over time.

// A figure for each facet. `pointsOf` makes a line's points from its rows of the table.
function panelsOf(facets, frame, pointsOf) {
  const labels = [...new Set(facets.flatMap(([, lines]) => lines.map(([label]) => label)))];
  const size = facets.length === 1 ? { width: 760, height: 360 } : { width: 520, height: 300 };
  return facets.map(([title, members]) => {
    const lines = members.map(([label, rows]) => ({
      label,
      ...lineStyle(labels.indexOf(label)),
      points: pointsOf(rows),
    }));
    const legend = lines.filter((line) => line.label).map((line) => legendEntry(line, line.label));
    return html(
      "figure",
      {},
      title ? html("h3", {}, title) : null,
      chart({ ...frame, ...size, lines }).root,
      html("figcaption", {}, legend),
    );
  });
}

function showCurves(metric, axis, rows, yLabel) {
  const settingOf = (row) => rows[row].settings[DATA.vary.indexOf(axis.key)] ?? axis.values[row];
  const names = axis.numeric ? null : [...new Set(rows.map((_, row) => settingOf(row)))];
  const point = (row) => {
    const [y, low, high, n] = rows[row].numbers[metric];
    const [runs] = rows[row].counts;
    const x = names ? names.indexOf(settingOf(row)) : axis.values[row];
    return { x, y, low, high, hollow: n < runs, title: `${format(y)}, from ${n} of ${runs} runs` };
  };
  const frame = {
    names,
    xRange: extent(axis.values),
    // One range for all panels, so that they can be compared by eye.
    yRange: extent([0, ...rows.flatMap((row) => row.numbers[metric].slice(0, 3))]),
    xLabel: axis.label,
    yLabel,
    dots: true,
  };
  show(
    "charts",
    panelsOf(axis.facets, frame, (members) => members.map(point)),
  );
}

function showSweep() {
  const metric = byId("metric").selectedIndex;
  const measured = metric >= 0;
  const paired = byId("paired").checked;
  const { axes, rows } = paired ? DATA.differences : DATA;
  const label = measured ? DATA.metrics[metric][paired ? "difference" : "label"] : "Runs";
  if (measured) {
    const axis = axes[byId("x").selectedIndex];
    showCurves(metric, axis, rows, label);
    byId("caption").textContent = [
      paired ? `Each run minus the run with the same seed and ${DATA.baseline}.` : "",
      "Means, with 95% confidence intervals. A hollow point leaves out runs that gave no value.",
      axis.note,
    ].join(" ");
  }
  byId("table-title").textContent = label;
  const columns = [...DATA.vary, "runs", "failed", "not converged"];
  if (measured) columns.push("mean", "low", "high", "runs with a value");
  const cells = rows.map((row) => [...row.settings, ...row.counts, ...(row.numbers[metric] ?? [])]);
  show("summary", table(columns, cells));
}

function showTimelines() {
  const { cells, facets, measures, clocks } = DATA.timelines;
  const [measure, clock] = ["measure", "against"].map((id) => byId(id).selectedIndex);
  const frame = {
    xRange: extent(cells.flatMap((cell) => cell.clocks[clock])),
    yRange: extent([0, ...cells.flatMap((cell) => cell.bands[measure].flat())]),
    xLabel: clocks[clock].label,
    yLabel: measures[measure].label,
  };
  const pointsOf = ([row]) => {
    const [y, low, high] = cells[row].bands[measure];
    return cells[row].clocks[clock].map((x, k) => ({ x, y: y[k], low: low[k], high: high[k] }));
  };
  show("timelines", panelsOf(facets, frame, pointsOf));
}

function startTimelines() {
  const { cells, measures, clocks, note } = DATA.timelines;
  byId("timelines-note").textContent = cells ? `Means, with 95% confidence bands. ${note}` : note;
  byId("timelines-bar").hidden = !cells;
  if (!cells) return;
  for (const [id, choices] of Object.entries({ measure: measures, against: clocks })) {
    show(
      id,
      choices.map(({ name }) => html("option", {}, name)),
    );
    byId(id).addEventListener("change", showTimelines);
  }
  showTimelines();
}

function startSweep() {
  const [runs, failed, astray] = [0, 1, 2].map((k) =>
    DATA.rows.reduce((sum, row) => sum + row.counts[k], 0),
  );
  document.title = `simnet sweep: ${DATA.vary.join(", ")}`;
  const facts = [
    ["Varies", DATA.vary.join(", ") || "only the seed"],
    ["Settings", DATA.rows.length],
    ["Runs", runs],
    ["Failed", failed],
    ["Not converged", astray],
  ];
  show("facts", definitions(facts));
  const failures = failed
    ? [`${counted(failed, "run")} failed. See runs.csv for the reasons.`]
    : [];
  showNotes([
    ...failures,
    ...DATA.notes.slice(0, 5),
    ...(DATA.notes.length > 5 ? ["More warnings are in manifest.json."] : []),
  ]);
  show(
    "metric",
    DATA.metrics.map(({ name }) => html("option", {}, name)),
  );
  show(
    "x",
    DATA.axes.map(({ key }) => html("option", {}, key || "nothing")),
  );
  for (const id of ["metric", "x", "paired"]) byId(id).addEventListener("change", showSweep);
  byId("paired").parentNode.hidden = !DATA.differences;
  showSweep();
  startTimelines();
}

startSweep();
