// A sweep's page: one metric against one key, as curves and as a table.

function showCurves(metric, axis) {
  const settingOf = (row) =>
    DATA.rows[row].settings[DATA.vary.indexOf(axis.key)] ?? axis.values[row];
  const names = axis.numeric ? null : [...new Set(DATA.rows.map((_, row) => settingOf(row)))];
  const labels = [...new Set(axis.facets.flatMap(([, lines]) => lines.map(([label]) => label)))];
  const point = (row) => {
    const [y, low, high, n] = DATA.rows[row].numbers[metric];
    const [runs] = DATA.rows[row].counts;
    const x = names ? names.indexOf(settingOf(row)) : axis.values[row];
    return { x, y, low, high, hollow: n < runs, title: `${format(y)}, from ${n} of ${runs} runs` };
  };
  const alone = axis.facets.length === 1;
  const frame = {
    names,
    xRange: extent(axis.values),
    // One range for all panels, so that they can be compared by eye.
    yRange: extent([0, ...DATA.rows.flatMap((row) => row.numbers[metric].slice(0, 3))]),
    xLabel: axis.label,
    yLabel: DATA.metrics[metric].label,
    width: alone ? 760 : 520,
    height: alone ? 360 : 300,
    dots: true,
  };
  const panels = axis.facets.map(([title, members]) => {
    const lines = members.map(([label, rows]) => ({
      label,
      ...lineStyle(labels.indexOf(label)),
      points: rows.map(point),
    }));
    const legend = lines.filter((line) => line.label).map((line) => legendEntry(line, line.label));
    return html(
      "figure",
      {},
      title ? html("h3", {}, title) : null,
      chart({ ...frame, lines }).root,
      html("figcaption", {}, legend),
    );
  });
  show("charts", panels);
  byId("caption").textContent =
    "Means, with 95% confidence intervals. A hollow point leaves out runs that gave no value.";
}

function showSweep() {
  const metric = byId("metric").selectedIndex;
  const measured = metric >= 0;
  if (measured) showCurves(metric, DATA.axes[byId("x").selectedIndex]);
  byId("table-title").textContent = measured ? DATA.metrics[metric].label : "Runs";
  const columns = [...DATA.vary, "runs", "failed", "not converged"];
  if (measured) columns.push("mean", "low", "high", "runs with a value");
  const rows = DATA.rows.map((row) => [
    ...row.settings,
    ...row.counts,
    ...(row.numbers[metric] ?? []),
  ]);
  show("summary", table(columns, rows));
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
  for (const id of ["metric", "x"]) byId(id).addEventListener("change", showSweep);
  showSweep();
}

startSweep();
