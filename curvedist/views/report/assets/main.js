// Start each part that has data, and take the others off the page.

showHeading();
showSettings();
startMap();
startLegend();
startNeighbors();
startPlayer();
for (const [id, present, start] of [
  ["modes", data.modes.length, showModes],
  ["clusters", data.clusters.length, showClusters],
  ["matrix", data.heat, startHeatMap],
  ["health", data.checks.length, showChecks],
]) {
  if (present) start();
  else byId(id).hidden = document.querySelector(`nav [href="#${id}"]`).hidden = true;
}
const opening = data.clusters[0]?.[0] ?? 0;
update({ outline: opening, neighbor: data.neighbors[opening][0] ?? null, colouring: colourings[0] });
