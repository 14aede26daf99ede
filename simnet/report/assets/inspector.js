// The panel that describes one node, and the search box for nodes.

const percent = (share) => `${(share * 100).toFixed(1)}%`;

function nodeLink(node, pick) {
  if (node === null) return "none";
  const name = DATA.names[node];
  if (!DATA.places[node]) return html("span", {}, name);
  return html("button", { class: "link", click: () => pick(node) }, name);
}

const communityLink = (head, pick) =>
  head === null ? "none" : entry(swatch(communityColor(head)), nodeLink(head, pick));

function describeMembership(flat, pick) {
  const shares = sharesOf(flat);
  const heading = html("h3", {}, "Membership");
  if (!shares.length) return [heading, html("p", {}, "No share in any community is above 1%.")];
  const rows = shares.map(([head, share]) => {
    const style = `width:${share * 110}px;background:${communityColor(head)}`;
    return [communityLink(head, pick), percent(share), html("div", { class: "share", style })];
  });
  const rest = 1 - shares.reduce((sum, [, share]) => sum + share, 0);
  const hint = `The other ${percent(rest)} is in smaller shares, or has reached no leader.`;
  return [
    heading,
    table(["community", "share", ""], rows),
    rest > 0.004 ? html("p", { class: "hint" }, hint) : null,
  ];
}

// Contests alone do not decide the role. Leaders can be chosen or frozen, and a node may still be
// waiting for a neighbour.
function reason(leads, count, lost) {
  if (leads && lost)
    return "It is a leader although it loses a contest, because it was chosen or because leaders are frozen.";
  if (leads)
    return count
      ? "It is a leader, and it does not lose any contest."
      : "It is a leader, and it has no contests.";
  if (lost) return `It is a follower, and it loses to ${DATA.names[lost[0]]}.`;
  return "It has not lost a contest, but it is not a leader. Either it is waiting to hear from a neighbour, or the leaders are chosen or frozen.";
}

function describeContests([count, ...contests], leads, pick) {
  const rows = contests.map(([rival, mine, theirs, lost]) => {
    const outcome = lost ? "loses" : mine === theirs ? "ties" : "wins";
    return [nodeLink(rival, pick), mine, theirs, outcome];
  });
  const hint =
    "Γ is the set of neighbours that this node, i, follows most strongly. For each j in Γ, it compares its score p(j,i) x(i) with the rival's score p(i,j) x(j)." +
    (count > rows.length ? ` The table shows ${rows.length} of the ${format(count)} contests, with the lost ones first.` : "");
  return [
    html("h3", {}, "Contests"),
    html(
      "p",
      {},
      reason(
        leads,
        count,
        contests.find((contest) => contest[3]),
      ),
    ),
    count ? table(["Γ", "its score", "rival's score", ""], rows, 6) : null,
    count ? html("p", { class: "hint" }, hint) : null,
  ];
}

function describeNode(frames, node, pick) {
  if (node === null) return [html("p", { class: "hint" }, "Or click a node in the picture.")];
  const value = (field) => frames.column(field)[node];
  const heading = html("h2", { style: "margin-top:10px" }, DATA.names[node]);
  if (!value("up")) {
    const state = value("up") === null ? "Not in the picture" : "Down";
    return [heading, html("p", {}, `${state} at this moment.`)];
  }
  const role = value("leader") ? (value("community") === node ? "head" : "leader") : "follower";
  const facts = [
    ["leader", "Role", role],
    ["community", "Community", communityLink(value("community"), pick)],
    ["parent", "Parent", nodeLink(value("parent"), pick)],
    ["influence", "Influence", format(frames.influence(node))],
    [
      "position",
      "Position",
      value("position")
        ?.map((axis) => format(axis, 6))
        .join("; "),
    ],
    ...reported(frames).map(([name, field]) => [field, name, value(field)]),
  ].filter(([field]) => frames.has(field));
  return [
    heading,
    value("wrong") ? html("p", { class: "alert" }, "Its answer is wrong at this moment.") : null,
    value("exact") ? describeExact(value("exact"), value) : null,
    value("wrong") && DATA.simulated ? describeCommand(node, frames.time) : null,
    html("dl", { class: "facts" }, definitions(facts.map((fact) => fact.slice(1)))),
    ...(value("membership") ? describeMembership(value("membership"), pick) : []),
    ...(value("contests") ? describeContests(value("contests"), value("leader"), pick) : []),
  ];
}

// An exact match comes first, and then the names that contain the text, shortest first.
function findNodes(text) {
  const wanted = text.toLowerCase();
  const order = (node) => (DATA.names[node] === text ? -1 : DATA.names[node].length);
  return Object.keys(DATA.places)
    .map(Number)
    .filter((node) => DATA.names[node].toLowerCase().includes(wanted))
    .sort((a, b) => order(a) - order(b));
}

function listenToSearch(pick) {
  byId("search").addEventListener("input", ({ target }) => {
    if (!target.value) return show("matches");
    const [best, ...others] = findNodes(target.value);
    pick(best ?? null);
    const hint =
      best === undefined ? "No node in the picture has that name." : others.length ? "Also:" : "";
    show(
      "matches",
      html("span", { class: "hint" }, hint),
      others.slice(0, 6).map((node) => nodeLink(node, pick)),
    );
  });
}
