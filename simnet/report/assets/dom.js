// Builds elements. Text is always added as text nodes, so a name is never read as markup.

const DATA = JSON.parse(document.getElementById("data").textContent);

const byId = (id) => document.getElementById(id);

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else element.setAttribute(name, value);
  }
  for (const child of children.flat()) if (child !== null) element.append(child);
  return element;
}

function html(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function show(id, ...children) {
  const parent = byId(id);
  parent.replaceChildren();
  fill(parent, {}, children);
}

const formats = [];

// Whole numbers are written in full. Other numbers get `digits` significant digits.
function format(value, digits = 4) {
  if (value === null || value === undefined) return "–";
  if (typeof value !== "number") return String(value);
  const size = Math.abs(value);
  if (size >= 1e15 || (size > 0 && size < 1e-4)) {
    return Number(value.toPrecision(digits)).toExponential();
  }
  const kept = Number.isInteger(value) || size >= 10 ** digits ? 0 : digits;
  formats[kept] ??= new Intl.NumberFormat(
    "en-US",
    kept ? { maximumSignificantDigits: kept } : { maximumFractionDigits: 0 },
  );
  return formats[kept].format(value);
}

const counted = (count, one, many = `${one}s`) => `${format(count)} ${count === 1 ? one : many}`;

const shorten = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);

const swatch = (color) => html("span", { class: "swatch", style: `background:${color}` });

// A column of numbers lines up on the right.
function table(columns, rows, digits = 4) {
  const kinds = columns.map((_, column) =>
    rows.some((row) => typeof row[column] === "number") ? { class: "number" } : {},
  );
  const cell = (value, column) =>
    html("td", kinds[column], value instanceof Node ? value : format(value, digits));
  const heads = columns.map((name, column) => html("th", { scope: "col", ...kinds[column] }, name));
  return html(
    "table",
    {},
    html("thead", {}, html("tr", {}, heads)),
    html(
      "tbody",
      {},
      rows.map((row) => html("tr", {}, row.map(cell))),
    ),
  );
}

function definitions(pairs) {
  return pairs.map(([name, value]) =>
    html(
      "div",
      {},
      html("dt", {}, name),
      html("dd", {}, value instanceof Node ? value : format(value, 6)),
    ),
  );
}

function showNotes(notes) {
  show(
    "notes",
    notes.map((note) => html("li", {}, note)),
  );
}
