// Start each part that has data, and take the others off the page.

showHeading();
showSettings();
showMethods();
showPictures();
startMap();
startLegend();
startNeighbors();
startPlayer();
for (const [id, present, start] of [
  ["tests", data.study.tests, showFinding],
  ["means", data.study.means, showFinding],
  ["classes", data.study.classes, showConfusion],
  ["modes", data.modes.length, showModes],
  ["scree", data.pictures.scree],
  ["correspondence", data.pictures.correspondence],
  ["tree", data.pictures.tree],
  ["clusters", data.clusters.length, showClusters],
  ["matrix", data.heat, startHeatMap],
  ["health", data.checks.length, showChecks],
]) {
  if (present) start?.(id);
  else for (const part of document.querySelectorAll(`#${id}, nav [href="#${id}"]`)) part.hidden = true;
}
choose(data.clusters[0]?.[0] ?? 0);
colourBy(opening);
