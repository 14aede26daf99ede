// The replay page: joins the picture, the slider and the panels.

const frames = new Frames(DATA.frames, DATA.names.length);
const times = DATA.frames.map((frame) => frame.time);
const view = new View(byId("network"), frames, select);
const slider = byId("slider");
let playing = null;

const followers = [
  showCharts(goToTime),
  showCommunities(frames, pick),
  showEvents(
    "repairs",
    DATA.repairs,
    {
      event: "event",
      target: "target",
      status: "status",
      repair_time: "repair time (s)",
      messages: "messages",
      nodes_changed: "nodes changed",
      hops: "hops",
    },
    goAfter,
  ),
  showEvents(
    "changes",
    DATA.changes,
    { event: "event", community: "community", other: "other", size: "size" },
    goAfter,
  ),
];

function select(node) {
  const hadFocus = byId("node").contains(document.activeElement);
  view.selected = node;
  show("node", describeNode(frames, node, pick));
  if (hadFocus) byId("node").querySelector("button")?.focus();
  view.redraw();
}

function pick(node) {
  select(node);
  if (node !== null) view.reveal(node);
}

function goToFrame(frame) {
  frames.seek(frame);
  const now = `${format(frames.time, 6)} s`;
  slider.value = frames.time;
  slider.setAttribute("aria-valuetext", now);
  byId("clock").textContent = now;
  for (const follow of followers) follow(frames.time);
  select(view.selected);
  showLegend();
}

function goToTime(time) {
  pause();
  goToFrame(placeOfTime(times, time));
}

// The first frame that shows what happened at this time.
function goAfter(time) {
  goToTime(times.find((own) => own >= time) ?? Infinity);
}

function step(count) {
  pause();
  goToFrame(frames.at + count);
}

function pause() {
  clearInterval(playing);
  playing = null;
  byId("play").textContent = "Play";
}

function playOrPause() {
  if (playing) return pause();
  if (frames.at === frames.last) goToFrame(0);
  byId("play").textContent = "Pause";
  // Play the whole run in about 20 seconds, but at a frame rate that is easy to follow.
  const wait = Math.max(40, Math.min(400, 20000 / times.length));
  playing = setInterval(() => (frames.at < frames.last ? goToFrame(frames.at + 1) : pause()), wait);
}

function showLegend() {
  const wrong = frames.running.filter((node) => frames.column("wrong")[node]).length;
  const mark = (kind) => html("span", { class: `swatch ${kind}` });
  show(
    "legend",
    view.painter.legend(),
    frames.has("influence") ? entry("Size: influence") : null,
    frames.has("leader") ? entry(mark("leader"), "leader") : null,
    view.sink >= 0
      ? entry(view.farSink ? "◇ sink, shown at the edge when it is out of view" : "◇ sink")
      : null,
    frames.down.length ? entry(`× down: ${format(frames.down.length)}`) : null,
    view.switches.wrong ? entry(mark("wrong"), `wrong: ${format(wrong)}`) : null,
    DATA.marks.length ? entry(html("b", { style: "color:#d55e00" }, "|"), "disturbance") : null,
  );
}

function selectNext(count) {
  const nodes = frames.running;
  const place = nodes.indexOf(view.selected);
  if (nodes.length) pick(nodes.at(place < 0 ? Math.min(count, 0) : (place + count) % nodes.length));
}

const KEYS = {
  " ": playOrPause,
  ArrowLeft: () => step(-1),
  ArrowRight: () => step(1),
  Home: () => step(-Infinity),
  End: () => step(Infinity),
  "/": () => byId("search").focus(),
  Escape: () => select(null),
};
const SLIDER_KEYS = { ArrowUp: KEYS.ArrowRight, ArrowDown: KEYS.ArrowLeft };
const PICTURE_KEYS = {
  ArrowLeft: () => view.pan(60, 0),
  ArrowRight: () => view.pan(-60, 0),
  ArrowUp: () => view.pan(0, 60),
  ArrowDown: () => view.pan(0, -60),
  "+": () => view.zoomBy(1.4),
  "=": () => view.zoomBy(1.4),
  "-": () => view.zoomBy(1 / 1.4),
  0: () => view.fit(),
  n: () => selectNext(1),
  p: () => selectNext(-1),
};

function onKey(event) {
  const { key, target } = event;
  // These controls use the keys themselves.
  if (target.matches(key === " " ? "button, select, input:not(#slider)" : "select, #search"))
    return;
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const own = target === view.canvas ? PICTURE_KEYS : target === slider ? SLIDER_KEYS : {};
  const action = own[key] ?? KEYS[key];
  if (action) {
    event.preventDefault();
    action();
  }
}

function start() {
  showHeader();
  showMarks(extent(times), goAfter);
  listenToSearch(pick);
  [slider.min, slider.max] = extent(times);
  slider.addEventListener("input", () => goToTime(slider.valueAsNumber));
  byId("transport").hidden = !frames.last;
  view.canvas.classList.toggle("still", !frames.last);
  document.addEventListener("keydown", onKey);

  const clicks = {
    play: playOrPause,
    back: KEYS.ArrowLeft,
    forward: KEYS.ArrowRight,
    "zoom-in": PICTURE_KEYS["+"],
    "zoom-out": PICTURE_KEYS["-"],
    fit: PICTURE_KEYS[0],
  };
  for (const [id, action] of Object.entries(clicks)) byId(id).addEventListener("click", action);

  const choices = painters(frames);
  show(
    "color",
    choices.map(([name]) => html("option", {}, name)),
  );
  const offered = { trees: frames.has("parent"), wrong: DATA.judged, labels: true };
  const readControls = () => {
    view.painter = choices[byId("color").selectedIndex][1]();
    for (const id of Object.keys(offered)) view.switches[id] = byId(id).checked;
    showLegend();
    view.redraw();
  };
  for (const [id, there] of Object.entries({ ...offered, color: true })) {
    byId(id).parentElement.hidden = !there;
    byId(id).addEventListener("change", readControls);
  }
  readControls();
  goToFrame(frames.last);
}

start();
