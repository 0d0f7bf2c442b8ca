// Colouring by a column of the table of specimens, or by cluster: the choice, the legend and the hulls.

const GREY = "#9aa5b1";
const numberRamp = colourRamp(data.numberColours, byId("number-key"));

function colourOf(i, colouring = state.colouring) {
  if (!colouring) return data.palette[0];
  if (colouring.groups) return colouring.colours[colouring.of[i]] ?? GREY;
  const value = colouring.numbers[i], [low, high] = colouring.span;
  if (value === null) return GREY;
  const level = high > low ? Math.max(0, Math.min(1, (value - low) / (high - low))) : 0.5;
  return `#${numberRamp[Math.round(255 * level)].map((part) => part.toString(16).padStart(2, "0")).join("")}`;
}

const valueOf = (i, { groups, of, numbers }) => (groups ? groups[of[i]] : numbers[i]) ?? null;

/** An outline's class and cluster. */
const groupsOf = (i) => [classColouring, byCluster].map((colouring) => colouring && valueOf(i, colouring))
  .filter((value) => value !== null && value !== undefined).join(" · ");

/** An outline's values in some other columns, each after its heading. */
const factsOf = (i, among = colourings) => among
  .filter((colouring) => colouring && colouring !== classColouring && colouring !== byCluster)
  .filter((colouring) => valueOf(i, colouring) !== null)
  .map((colouring) => `${colouring.title}: ${valueOf(i, colouring)}`).join(" · ");

/** The corners of the least convex polygon round some points [x, y]: Andrew's monotone chain. */
function convexHull(points) {
  const sorted = [...points].sort((a, b) => a[0] - b[0] || a[1] - b[1]);
  const turnsLeft = (a, b, c) => (b[0] - a[0]) * (c[1] - a[1]) > (b[1] - a[1]) * (c[0] - a[0]);
  const chain = (ordered) => {
    const corners = [];
    for (const point of ordered) {
      while (corners.length > 1 && !turnsLeft(corners.at(-2), corners.at(-1), point)) corners.pop();
      corners.push(point);
    }
    return corners.slice(0, -1);
  };
  return [...chain(sorted), ...chain(sorted.reverse())];
}

const MOST_HULLS = 12; // more would hide each other, so they are drawn only when asked for

/** Each hull that is to be drawn: its colour, and its corners in the map's coordinates. */
function shownHulls() {
  const { colouring, group, hulls } = state;
  if (!colouring?.groups || !(hulls || group !== null)) return [];
  const members = colouring.groups.map(() => []);
  colouring.of.forEach((own, i) => { if (group === null || own === group) members[own]?.push(data.map.places[i]); });
  return members.map((places, own) => ({ colour: colouring.colours[own], corners: convexHull(places) }))
    .filter(({ corners }) => corners.length > 1);
}

function colourBy(colouring) {
  update({ colouring, group: null, hulls: colouring?.groups?.length <= MOST_HULLS });
}

/** The choice of colouring, and a legend whose entries pick out their group, since colours can repeat. */
function startLegend() {
  const choices = colourings.map((colouring) =>
    element("button", { onclick: () => colourBy(colouring === state.colouring && !opening ? null : colouring) }, colouring.title));
  byId("colourings").append(...choices);
  byId("colour-bar").hidden = colourings.length === (opening ? 1 : 0);
  byId("hulls").onclick = () => update({ hulls: !state.hulls });
  watch(["colouring"], () => {
    const { groups, colours, span } = state.colouring ?? {};
    press(choices, colourings.indexOf(state.colouring));
    byId("legend").replaceChildren(...(groups ?? []).map((name, group) => element(
      "button",
      { title: "Pick out this group", onclick: () => update({ group: group === state.group ? null : group }) },
      swatch(colours[group]), name)));
    byId("hulls").hidden = !groups;
    byId("number-legend").hidden = !span;
    if (span) [byId("number-low").textContent, byId("number-high").textContent] = span.map(number);
  });
  watch(["group", "colouring"], () => press(byId("legend").children, state.group));
  watch(["hulls"], () => byId("hulls").setAttribute("aria-pressed", state.hulls));
}
