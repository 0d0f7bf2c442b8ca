// The chosen outline, its neighbours, and the deformation into one of them.

function startNeighbors() {
  const search = byId("search");
  const names = byId("names");
  for (const value of data.names) names.append(element("option", { value }));
  search.oninput = () => {
    search.setCustomValidity("");
    if (data.names.includes(search.value)) choose(data.names.indexOf(search.value));
  };
  search.onkeydown = (event) => {
    if (event.key !== "Enter" || data.names.includes(search.value)) return;
    const found = data.names.findIndex((name) => name.toLowerCase().includes(search.value.toLowerCase()));
    if (found >= 0) choose(found);
    search.setCustomValidity(found < 0 ? "No outline has such a name." : "");
    search.reportValidity();
  };
  byId("follow").onclick = () => choose(state.neighbor);

  watch(["outline", "colouring"], () => {
    const i = state.outline;
    byId("chosen-name").textContent = data.names[i];
    byId("chosen-groups").textContent = groupsOf(i);
    byId("chosen-facts").textContent = factsOf(i);
    const tiles = data.neighbors[i].map((neighbor, rank) => tile(
      neighbor, colourOf(neighbor), number(data.distances[i][rank]), () => update({ neighbor, playing: true })));
    byId("neighbors").replaceChildren(...tiles);
    if (!tiles.length) byId("neighbors").append(element("p", { className: "note" }, "None are known."));
  });
  watch(["neighbor", "colouring"], () =>
    press(byId("neighbors").querySelectorAll("button"), data.neighbors[state.outline].indexOf(state.neighbor)));
}

function startPlayer() {
  const canvas = byId("player"), slider = byId("time"), turn = byId("turn");
  const ramp = colourRamp(data.distanceColours, byId("distance-key"));
  const SECONDS = 1.8, MARGIN = 16;
  let morph = null, animation = null;

  /** A point as seen after turning about the horizontal axis, which is a space curve's longest. */
  function seen([x, y, z = 0]) {
    const angle = (turn.value * Math.PI) / 180;
    return [x, y * Math.cos(angle) - z * Math.sin(angle)];
  }

  /** A function that takes curves to the canvas, such that all of `curves` fit. */
  function fitting(curves, width, height) {
    const points = curves.flat().map(seen);
    const [[left, right], [bottom, top]] = [0, 1].map((axis) =>
      [Math.min, Math.max].map((extreme) => extreme(...points.map((point) => point[axis]))));
    const scale = Math.min((width - 2 * MARGIN) / (right - left), (height - 2 * MARGIN) / (top - bottom));
    return (curve) => curve.map(seen).map(([x, y]) =>
      [width / 2 + scale * (x - (left + right) / 2), height / 2 - scale * (y - (bottom + top) / 2)]);
  }

  function strokeShaded(context, points, shadeAt) {
    arcs(points).forEach(([start, point, end], k) => {
      context.strokeStyle = `rgb(${ramp[Math.round(shadeAt(k))]})`;
      context.lineWidth = 2 + (2.5 * shadeAt(k)) / 255;
      context.beginPath();
      context.moveTo(...start);
      context.quadraticCurveTo(...point, ...end);
      context.stroke();
    });
  }

  /** A deformation that arrives changes from the source's colours to the target's. Otherwise each keeps its own. */
  function drawMorph(context, width, height) {
    const { onSource, onTarget, arrives } = morph;
    const place = fitting([morph.target, ...[0, 25, 50, 75, 100].map(morph.at)], width, height);
    const points = place(morph.at(slider.valueAsNumber)), target = place(morph.target);
    const arrived = arrives ? slider.valueAsNumber / 100 : 0;
    context.fillStyle = "#eef1f4";
    if (data.closed && data.dimension === 2) context.fill(new Path2D(pathText(points)));
    if (!arrives) strokeShaded(context, target, (k) => onTarget[k]);
    context.strokeStyle = data.palette[0];
    context.lineWidth = 1.5;
    context.setLineDash([4, 4]);
    context.stroke(new Path2D(pathText(target)));
    context.setLineDash([]);
    strokeShaded(context, points, (k) => (1 - arrived) * onSource[k] + arrived * onTarget[k]);
  }

  function drawSideBySide(context, width, height) {
    const shown = [state.outline, state.neighbor].filter((i) => i !== null);
    const curves = shown.map((i, side) => outlineOf(i).map(([x, ...rest]) =>
      [x * data.sizes[i] + 2.2 * side, ...rest.map((value) => value * data.sizes[i])]));
    const place = fitting(curves, width, height);
    context.lineWidth = 1.8;
    shown.forEach((i, side) => {
      context.strokeStyle = colourOf(i);
      context.stroke(new Path2D(pathText(place(curves[side]))));
    });
  }

  const redraw = redrawing(canvas, () => {
    const { context, width, height } = freshContext(canvas);
    byId("time-value").value = `t = ${(slider.value / 100).toFixed(2)}`;
    (morph ? drawMorph : drawSideBySide)(context, width, height);
  });

  function stop() {
    cancelAnimationFrame(animation);
    animation = null;
    byId("play").textContent = "Play";
  }

  function play() {
    const start = performance.now() - (slider.value % 100) * 10 * SECONDS;
    const step = (now) => {
      slider.value = (now - start) / (10 * SECONDS);
      redraw();
      if (slider.valueAsNumber < 100) animation = requestAnimationFrame(step);
      else stop();
    };
    animation = requestAnimationFrame(step);
    byId("play").textContent = "Pause";
  }

  function note() {
    if (state.neighbor === null) return "";
    const distance = distanceOf(state.outline, state.neighbor);
    const measured = distance === null ? "" : `Distance ${number(distance)}. `;
    if (!morph) {
      return `${measured}This pair's deformation is not in the page; “curvedist match” draws it.`;
    }
    return [
      measured,
      morph.status === "converged" ? "" : `The match has the status ${morph.status}.`,
      morph.bare ? `This is the bare path that the distance measured, with residual ${morph.residual}.` : "",
      morph.bare || morph.arrives ? "" : "The deformation falls short of the target.",
      morph.mirrored ? "The target is mirrored." : "",
      "The darker a stretch of either outline, the more of the distance lies there.",
    ].join(" ");
  }

  byId("play").onclick = () => (animation === null ? play() : stop());
  slider.oninput = () => { stop(); redraw(); };
  turn.oninput = redraw;
  byId("turning").hidden = data.dimension === 2;
  watch(["neighbor"], () => {
    const { outline, neighbor } = state;
    morph = morphOf(outline, neighbor);
    stop();
    slider.value = 0;
    byId("controls").hidden = !morph;
    byId("follow").hidden = neighbor === null;
    byId("pair-title").textContent = neighbor === null ? "" : `${data.names[outline]} → ${data.names[neighbor]}`;
    byId("pair-note").textContent = note();
    redraw();
  });
  watch(["playing"], () => {
    if (morph && !matchMedia("(prefers-reduced-motion: reduce)").matches) play();
  });
  watch(["colouring"], redraw);
}
