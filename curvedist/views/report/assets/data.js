// The data that page.py wrote, and what the reader has chosen. An outline is an array of points.

const data = JSON.parse(document.getElementById("data").textContent);
const count = data.names.length;

function decode(text, Type) {
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = characters.charCodeAt(i);
  return new Type(bytes.buffer);
}

/** Curve number `curve` of a flat array of whole numbers, each worth `unit`. */
function unpackCurve(values, curve, unit) {
  const { points, dimension } = data;
  return Array.from({ length: points }, (_, point) => {
    const start = (curve * points + point) * dimension;
    return Array.from(values.subarray(start, start + dimension), (value) => value * unit);
  });
}

const packedOutlines = decode(data.outlines, Int16Array);
const outlineOf = (i) => unpackCurve(packedOutlines, i, 1 / 32767);

/** Half the width and half the height of each outline as drawn, at most 1. */
const reaches = data.sizes.map((size, i) => [0, 1].map((axis) => {
  let most = 0;
  for (let k = 0; k < data.points; k++) {
    most = Math.max(most, packedOutlines[(i * data.points + k) * data.dimension + axis]);
  }
  return (size * most) / 32767;
}));

const largestReach = [0, 1].map((axis) => reaches.reduce((most, reach) => Math.max(most, reach[axis]), 0));
const sizeCounts = data.sizes.some((size) => size < 1);

/** The deformation from i to j, or null if the page does not hold it. `at` takes a step from 0 to 100. */
function morphOf(i, j) {
  const packed = data.morphs[`${i},${j}`];
  if (!packed) return null;
  const steps = decode(packed.steps, Int8Array), shades = decode(packed.shades, Uint8Array);
  const points = shades.length / 2;
  let read = 0;
  const curves = packed.starts.map((start) => {
    const curve = [start];
    while (curve.length < points) curve.push(curve.at(-1).map((value) => value + steps[read++]));
    return curve.map((point) => point.map((value) => value * packed.unit));
  });
  return {
    ...packed,
    arrives: curves.length === packed.rows,
    target: curves.at(-1),
    onSource: shades.subarray(0, points),
    onTarget: shades.subarray(points),
    at: (step) => curves[0].map((point, k) => point.map((_, axis) =>
      data.timeWeights[packed.rows][step].reduce((sum, weight, row) => sum + weight * curves[row][k][axis], 0))),
  };
}

const UNKNOWN = 65535;
const heatCodes = decode(data.heat?.codes ?? "", Uint16Array);
const codeAt = (row, column) => (row < column ? codeAt(column, row) : heatCodes[(row * (row + 1)) / 2 + column]);

/** The distance between two outlines, or null if the page does not hold it. */
function distanceOf(i, j) {
  if (data.neighbors[i].includes(j)) return data.distances[i][data.neighbors[i].indexOf(j)];
  if (data.heat?.cells !== count) return null;
  const code = codeAt(data.heat.order.indexOf(i), data.heat.order.indexOf(j));
  return code === UNKNOWN ? null : code * data.heat.unit;
}

const clusterOf = Array(count).fill(-1);
data.clusters.forEach((members, cluster) => members.forEach((i) => { clusterOf[i] = cluster; }));
const byCluster = data.clusters.length ? {
  title: "Cluster",
  groups: data.clusters.map((_, c) => `Cluster ${c + 1}`),
  colours: data.clusters.map((_, c) => data.palette[c % data.palette.length]),
  of: clusterOf,
} : null;
const colourings = [...data.colourings, byCluster].filter(Boolean);
const classColouring = data.colourings.find(({ leading }) => leading) ?? null;
const opening = classColouring ?? byCluster;

const state = { outline: null, neighbor: null, colouring: opening, group: null, hulls: false };
const listeners = [];

/** Call `listener` whenever one of these keys of the state is set. */
function watch(keys, listener) {
  listeners.push({ keys, listener });
}

function update(changes) {
  Object.assign(state, changes);
  for (const { keys, listener } of listeners) if (keys.some((key) => key in changes)) listener();
}

function choose(outline, neighbor = data.neighbors[outline][0] ?? null) {
  update({ outline, neighbor });
}
