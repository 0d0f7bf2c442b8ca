// The tests, the mean shapes and the classes; the figures for print; and the paragraph of methods.

const FIRST_TILES = 48, MORE_TILES = 240;

/** A figure as an image, which can run no script and load nothing, at its own size or less. */
function imageOf({ svg: text, size: [width, height] }, label) {
  const svg = document.createElementNS("http://www.w3.org/2000/svg", "svg");
  const image = document.createElementNS(svg.namespaceURI, "image");
  const href = `data:image/svg+xml;charset=utf-8,${encodeURIComponent(text)}`;
  for (const [key, value] of Object.entries({ href, width, height })) image.setAttribute(key, value);
  for (const [key, value] of Object.entries({ viewBox: `0 0 ${width} ${height}`, width, role: "img", "aria-label": label })) {
    svg.setAttribute(key, value);
  }
  svg.append(image);
  return svg;
}

/** Show the figures that the page draws as pictures, and let each link save its own. */
function showPictures() {
  for (const holder of document.querySelectorAll("[data-picture]")) {
    const name = holder.dataset.picture, picture = data.pictures[name];
    holder.hidden = !picture;
    if (!picture) continue;
    const href = URL.createObjectURL(new Blob([picture.svg], { type: "image/svg+xml" }));
    const link = element("a", { className: "save", href, download: `${name}.svg` }, "Save for print (SVG)");
    if (holder.tagName !== "FIGURE") {
      holder.append(link);
      continue;
    }
    holder.append(imageOf(picture, picture.caption || name.replaceAll("-", " ")),
      element("figcaption", { className: "note" }, `${picture.caption} `, link));
  }
}

function tableOf({ title, head, rows, marked }) {
  const row = (cells, tag, className = "") =>
    element("tr", { className }, ...cells.map((cell) => element(tag, {}, cell)));
  const table = element("div", { className: "scrolled" }, element("table", { className: "numbers" },
    row(head, "th"), ...rows.map((cells, k) => row(cells, "td", marked[k] ? "marked" : ""))));
  return title ? element("details", {}, element("summary", {}, title), table) : table;
}

/** The sentences, the warnings and the tables of one analysis. */
function showFinding(id) {
  const { text = [], notes, tables = [] } = data.study[id];
  byId(`${id}-text`).append(
    ...text.map((sentence) => element("p", {}, sentence)),
    ...notes.map((note) => element("p", { className: "caution" }, note)),
    ...tables.map(tableOf));
}

/** List some outlines, each [number, remark], under a heading. `total` counts those off the page too. */
function listOutlines(heading, outlines, total) {
  const tiles = element("div", { className: "tiles" });
  const more = element("button", { className: "link", onclick: () => extend(MORE_TILES) }, "Show more");
  function extend(amount) {
    for (const [i, remark] of outlines.slice(tiles.children.length, tiles.children.length + amount)) {
      tiles.append(tile(i, colourOf(i, classColouring), remark, () => reveal(i)));
    }
    more.hidden = tiles.children.length === outlines.length;
  }
  extend(FIRST_TILES);
  const some = total > outlines.length ? `, ${outlines.length.toLocaleString("en")} of them in this page's sample` : "";
  byId("cell-outlines").replaceChildren(
    element("h3", {}, heading, element("span", { className: "note" }, ` ${plural(total, "outline")}${some}`)), tiles, more);
  byId("cell-outlines").scrollIntoView({ block: "nearest" });
}

function showConfusion() {
  showFinding("classes");
  const { by, names, cells, novel } = data.study.classes;
  byId("confusion-part").hidden = !cells;
  if (!cells) return;
  const buttons = [];
  const countAt = (row, column) => cells[`${row},${column}`]?.count ?? 0;
  const totalOf = (row) => names.reduce((sum, _, column) => sum + countAt(row, column), 0);

  function cell(row, column, total) {
    if (!countAt(row, column)) return element("td");
    const { count: amount, shown } = cells[`${row},${column}`];
    const heading = `${row < 0 ? "Without a label" : names[row]}, assigned to ${names[column]}`;
    const button = element("button", { title: heading }, amount.toLocaleString("en"));
    const place = buttons.push(button) - 1, share = amount / total;
    button.onclick = () => {
      press(buttons, place);
      listOutlines(heading, shown.map(([i, probability]) => [i, `probability ${probability.toFixed(2)}`]), amount);
    };
    button.style.background = `rgb(31 41 51 / ${0.08 + 0.85 * share})`; // hues are the groups'
    if (share > 0.5) button.style.color = "white";
    return element("td", {}, button);
  }

  const rows = [...names.keys(), -1].map((row) => [row, totalOf(row)]).filter(([, total]) => total).map(([row, total]) =>
    element("tr", {}, element("th", { scope: "row" }, row < 0 ? element("i", {}, "no label") : names[row]),
      ...names.map((_, column) => cell(row, column, total)),
      element("td", { className: "note" }, row < 0 ? "" : `${Math.round((100 * countAt(row, row)) / total)}%`)));
  const heads = names.map((name) => element("th", { scope: "col" }, element("span", {}, name)));
  byId("confusion").append(
    element("tr", {}, element("td", { className: "note" }, `${by} ↓ assigned to →`), ...heads, element("td", { className: "note" }, "right")),
    ...rows);
  byId("novel").hidden = !novel.count;
  byId("novel").textContent = `${plural(novel.count, "outline")} unlike every class`;
  byId("novel").onclick = () => {
    press(buttons, -1);
    listOutlines("Unlike every class", novel.shown.map((i) => [i, groupsOf(i)]), novel.count);
  };
}

function showMethods() {
  const paragraph = byId("methods-text"), button = byId("copy");
  paragraph.textContent = data.methods;
  byId("references").append(...data.references.map((work) => element("li", {}, work)));
  button.onclick = () => {
    getSelection().selectAllChildren(paragraph); // so that the keyboard can copy it where the browser will not
    navigator.clipboard?.writeText([data.methods, ...data.references].join("\n\n")).then(() => { button.textContent = "Copied"; }, () => {});
  };
}
