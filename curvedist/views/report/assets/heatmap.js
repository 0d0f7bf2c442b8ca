// The matrix in cluster order, with a strip of the clusters' colours along two edges.

function startHeatMap() {
  const canvas = byId("heat");
  const { order, cells, unit, top, sparse } = data.heat;
  const EDGE = 20;
  const ramp = colourRamp(data.heatColours, byId("heat-key"));

  /** The matrix as an image of at most `most` pixels a side. Each is the mean of the known cells it covers. */
  function picture(most) {
    const side = Math.max(1, Math.min(cells, Math.floor(most)));
    const sums = new Float64Array(side * side), counts = new Uint32Array(side * side);
    for (let row = 0; row < cells; row++) {
      for (let column = 0; column < cells; column++) {
        const code = codeAt(row, column);
        if (code === UNKNOWN) continue;
        const pixel = Math.floor((row * side) / cells) * side + Math.floor((column * side) / cells);
        sums[pixel] += code;
        counts[pixel]++;
      }
    }
    const image = new ImageData(side, side);
    image.data.fill(255);
    counts.forEach((known, pixel) => image.data.set(
      known ? ramp[Math.min(255, Math.round((255 * unit * sums[pixel]) / known / top))] : [232, 235, 238], 4 * pixel));
    const result = element("canvas", { width: side, height: side });
    result.getContext("2d").putImageData(image, 0, 0);
    return result;
  }

  redrawing(canvas, () => {
    const { context, width } = freshContext(canvas);
    const side = width - EDGE;
    context.imageSmoothingEnabled = false;
    // Scattered entries need larger pixels to be seen.
    context.drawImage(picture(sparse ? side / 2 : side * devicePixelRatio), EDGE, EDGE, side, side);
    context.textAlign = "center";
    context.font = "600 11px system-ui, sans-serif";
    let start = EDGE;
    data.clusters.forEach((members, cluster) => {
      const length = (side * members.length) / count;
      context.fillStyle = byCluster.colours[cluster];
      context.fillRect(start, EDGE - 7, length - 0.5, 5);
      context.fillRect(EDGE - 7, start, 5, length - 0.5);
      context.fillStyle = INK;
      if (length > 14) {
        context.fillText(cluster + 1, start + length / 2, 10);
        context.fillText(cluster + 1, 6, start + length / 2 + 4, 12);
      }
      start += length;
    });
  });

  /** The row and the column under the pointer, as positions in `order`. */
  function pointedAt({ offsetX, offsetY }) {
    const place = [offsetY, offsetX].map((at) => Math.floor(((at - EDGE) / (canvas.clientWidth - EDGE)) * count));
    return place.every((at) => at >= 0 && at < count) ? place : null;
  }

  canvas.onpointermove = (event) => {
    const place = event.pointerType === "touch" ? null : pointedAt(event);
    if (!place) return showTip();
    const code = codeAt(...place.map((at) => Math.floor((at * cells) / count)));
    const value = code === UNKNOWN ? "no distance" : `${cells < count ? "mean around here" : "distance"} ${number(code * unit)}`;
    showTip(event, `${place.map((at) => data.names[order[at]]).join(" and ")}\n${value}`);
  };
  canvas.onpointerleave = () => showTip();
  canvas.onclick = (event) => {
    const [i, j] = (pointedAt(event) ?? []).map((at) => order[at]);
    if (i !== undefined) reveal(i, i === j ? undefined : j);
  };

  byId("heat-top").textContent = `${number(top)} and more`;
  byId("heat-unknown").hidden = !heatCodes.includes(UNKNOWN);
  byId("heat-note").textContent = [
    "In cluster order, each cluster from its medoid outwards. Dark is alike.",
    sparse ? "Only near neighbours have a distance." : "",
    "Choose a cell to see its pair.",
  ].join(" ");
}
