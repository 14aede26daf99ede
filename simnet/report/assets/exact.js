// For a wrong node, shows the exact answer next to its own, and the command that explains it.

function describeExact(exact, value) {
  const name = (node) => (node === null ? null : DATA.names[node]);
  const shares = (pairs) =>
    pairs.length
      ? html(
          "div",
          {},
          pairs.map(([head, share]) => html("div", {}, `${head}: ${percent(share)}`)),
        )
      : null;
  const own = (key) => {
    if (value(`value:${key}`) !== null) return value(`value:${key}`);
    if (key === "community" || key === "parent") return name(value(key));
    if (key === "membership" && value(key))
      return sharesOf(value(key)).map(([head, share]) => [name(head), share]);
    return key === "leader" ? value(key) : null;
  };
  const cell = (item) => (Array.isArray(item) ? shares(item) : item);
  const rows = Object.entries(exact).map(([key, answer]) => [key, cell(own(key)), cell(answer)]);
  return html("div", { id: "exact" }, table(["", "its answer", "exact"], rows, 6));
}

const shellWord = (word) =>
  /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'"'"'`)}'`;

// The page does not store a path, so that it is the same wherever it is saved. The folder is taken
// from the page's own address.
function ownFolder() {
  const path = decodeURIComponent(location.pathname).replace(/^\/([A-Za-z]:)/, "$1");
  const inPlace = location.protocol === "file:" && path.endsWith("/report.html");
  return inPlace ? path.slice(0, -"/report.html".length) || "/" : "DIR";
}

function describeCommand(node, time) {
  const words = ["simnet", "explain", ownFolder(), "--node", DATA.names[node], "--at", `${time}`];
  const code = html("code", { id: "command" }, words.map(shellWord).join(" "));
  const copy = ({ target }) => {
    getSelection().selectAllChildren(code); // so that Ctrl-C works without clipboard access
    navigator.clipboard?.writeText(code.textContent).then(
      () => (target.textContent = "Copied"),
      () => {},
    );
  };
  return html("div", { class: "command" }, code, html("button", { click: copy }, "Copy"));
}
