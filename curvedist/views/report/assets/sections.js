// The parts of the page that are lists: the heading, the components, the clusters, the checks and the settings.

const entry = (term, value, className = "") =>
  element("div", { className }, element("dt", {}, term), element("dd", {}, String(value)));

function showHeading() {
  const warned = data.checks.filter((check) => !check.passed).length;
  const health = data.checks.length > 1 ? [[`${data.checks.length - warned} of ${data.checks.length}`, "health checks passed"]] : [];
  const outliers = data.checks.find(({ title, passed }) => title === "Outliers" && !passed);
  byId("outliers").hidden = !outliers;
  byId("finding").append(element("strong", {}, data.finding[0] ?? ""), ` ${data.finding.slice(1).join(" ")}`);
  byId("summary").textContent = data.summary;
  byId("version").textContent = data.version;
  byId("figures").append(...[...data.figures, ...health].map(([value, meaning]) => entry(meaning, value)));
}

/** The commonest classes among some outlines, such as "eel 8, pipefish 1". */
function composition(members, { groups, of }) {
  const counts = new Map();
  for (const i of members) if (of[i] >= 0) counts.set(of[i], (counts.get(of[i]) ?? 0) + 1);
  const ranked = [...counts].sort((a, b) => b[1] - a[1]).map(([group, amount]) => `${groups[group]} ${amount}`);
  return ranked.slice(0, 4).join(", ") + (ranked.length > 4 ? ", …" : "");
}

function showModes() {
  for (const { title, reach, captions, frames } of data.modes) {
    const middle = (frames.length - 1) / 2;
    const tiles = frames.map((points, k) => {
      const svg = picture(points ? pathText(points) : "", reach, INK);
      if (points) {
        const mean = picture(pathText(frames[middle]), reach, "").firstChild;
        mean.classList.add("mean");
        svg.prepend(mean);
      }
      return element("div", { className: "tile" }, svg, element("span", {}, captions[k] + (points ? "" : ": a cusp")));
    });
    byId("series").append(element("div", { className: "shelf" }, element("h3", {}, title),
      element("div", { className: "frames" }, ...tiles)));
  }
}

function showClusters() {
  // Few at first, so that a large collection opens fast and its clusters can be seen together.
  const FIRST = count <= 150 ? count : 12, MORE = 240;
  const labels = classColouring?.groups && classColouring;
  byId("shelves").style.setProperty("--columns", Math.max(8, Math.min(12, data.clusters[0].length)));
  byId("clusters-note").textContent = data.clustersNote;
  data.clusters.forEach((members, cluster) => {
    const tiles = element("div", { className: "tiles" });
    const more = element("button", { className: "link", onclick: () => extend(MORE) });
    function extend(amount) {
      for (const i of members.slice(tiles.children.length, tiles.children.length + amount)) {
        const remark = i === members[0] ? "medoid" : labels?.groups[labels.of[i]];
        tiles.append(tile(i, byCluster.colours[cluster], remark, () => reveal(i)));
      }
      const left = members.length - tiles.children.length;
      more.textContent = `Show ${left > MORE ? `${MORE} more of` : "the other"} ${left}`;
      more.hidden = left === 0;
    }
    extend(FIRST);
    tiles.firstChild.classList.add("medoid");
    const facts = [plural(members.length, "outline"), labels && composition(members, labels)].filter(Boolean);
    const heading = element("h3", {}, swatch(byCluster.colours[cluster]), `Cluster ${cluster + 1}`,
      element("span", { className: "note" }, facts.join(": ")));
    byId("shelves").append(element("div", { className: "shelf" }, heading, tiles, more));
  });
}

function showChecks() {
  for (const { title, passed, summary, cases } of data.checks) {
    // An outlier is best judged by eye.
    const tiles = title === "Outliers" ? cases.map(([[i], remark]) => tile(i, INK, remark, () => reveal(i))) : [];
    const items = tiles.length ? [] : cases.map(([outlines, remark]) => element("li", {},
      element("button", { className: "link", onclick: () => reveal(...outlines) },
        outlines.map((i) => data.names[i]).join(" and ")),
      `: ${remark}`));
    const mark = element("span", { className: "mark", role: "img", ariaLabel: passed ? "passed" : "warning" },
      passed ? "✓" : "!");
    byId("checks").append(element("div", { className: passed ? "check" : "check warned" },
      mark, element("h3", {}, title), element("p", { className: "note" }, summary),
      element("ul", { className: "note" }, ...items), element("div", { className: "outliers" }, ...tiles)));
  }
}

function showSettings() {
  const settings = [...data.settings].sort((a, b) => b[2] - a[2]);
  byId("setting-list").append(...settings.map(([key, value, changed]) => entry(key, value, changed ? "changed" : "")));
}
