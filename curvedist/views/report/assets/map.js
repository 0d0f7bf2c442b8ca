// The shape map. Many outlines in view are all points. A few are all drawn whole, and step aside where they crowd.

const FEW = 150;
const FRAME = [58, 38]; // pixels at the left and the bottom, for the ticks and the names of the axes
// A spiral of steps aside, nearest first, in units of an outline's radius.
const NUDGES = Array.from({ length: 250 }, (_, k) => [Math.cos(2.4 * k), Math.sin(2.4 * k)]
  .map((part) => part * 0.24 * Math.sqrt(k + 1)));

function startMap() {
  const canvas = byId("map");
  const { places, axes } = data.map;
  const bounds = [0, 1].map((axis) => places.reduce(
    ([low, high], place) => [Math.min(low, place[axis]), Math.max(high, place[axis])], [Infinity, -Infinity]));
  const middle = bounds.map(([low, high]) => (low + high) / 2);
  const spans = bounds.map(([low, high]) => high - low);
  const fromMiddle = (i) => Math.hypot(places[i][0] - middle[0], places[i][1] - middle[1]);
  const medoids = data.clusters.map((members) => members[0]);
  const precedence = [...new Set([...medoids, ...places.map((_, i) => i).sort((a, b) => fromMiddle(b) - fromMiddle(a))])];
  const paths = new Map();
  let zoom = 1, centre = [...middle], markers = [], hulls = [], drag = null;

  function layout() {
    const { clientWidth: width, clientHeight: height } = canvas;
    const radius = Math.max(14, Math.min(34, 0.27 * Math.sqrt((width * height) / count)) * Math.min(width / 520, 1));
    const fit = Math.min((width - 2.4 * radius - FRAME[0]) / spans[0], (height - 2.4 * radius - FRAME[1]) / spans[1]);
    const scale = zoom * (Number.isFinite(fit) ? fit : 1);
    const hub = [(width + FRAME[0]) / 2, (height - FRAME[1]) / 2];
    const at = ([x, y]) => [hub[0] + scale * (x - centre[0]), hub[1] - scale * (y - centre[1])];
    return { width, height, hub, scale, at, radius: Math.min(40, radius * zoom ** 0.3), screen: (i) => at(places[i]) };
  }

  const faded = (i) => state.group !== null && state.colouring.of[i] !== state.group;

  /** Markers for the outlines in view: true place (x, y), half-size (w, h), and `at`, where it is drawn whole. */
  function placeMarkers({ width, height, radius, screen }) {
    markers = precedence
      .map((i) => [i, ...screen(i)])
      .filter(([, x, y]) => x > -radius && x < width + radius && y > -radius && y < height + radius)
      .map(([i, x, y]) => ({ i, x, y, w: radius * reaches[i][0] + 2, h: radius * reaches[i][1] + 2, at: null }));
    if (markers.length > FEW) {
      for (const marker of markers.filter(({ i }) => i === state.outline)) marker.at = [marker.x, marker.y];
      return;
    }
    const drawn = [];
    for (const steps of [[[0, 0]], NUDGES]) {
      for (const marker of markers.filter(({ at }) => !at)) {
        const { w, h } = marker;
        const inside = ([x, y]) => steps.length === 1 || (x > w + FRAME[0] && x < width - w && y > h && y < height - h - FRAME[1]);
        const free = ([x, y]) => drawn.every((other) =>
          Math.abs(other.at[0] - x) > 0.9 * (other.w + w) || Math.abs(other.at[1] - y) > 0.9 * (other.h + h));
        marker.at = steps.map(([dx, dy]) => [marker.x + radius * dx, marker.y + radius * dy])
          .find((place) => inside(place) && free(place));
        if (marker.at) drawn.push(marker);
      }
    }
    for (const marker of markers) marker.at ??= [marker.x, marker.y];
  }

  function drawOutline(context, { i, at }, radius) {
    if (!paths.has(i)) paths.set(i, new Path2D(thumbnailText(i)));
    const chosen = i === state.outline;
    context.save();
    context.translate(...at);
    context.scale(radius, radius);
    if (data.closed) {
      for (const colour of ["#ffffffd0", colourOf(i) + (chosen ? "c0" : "40")]) {
        context.fillStyle = colour;
        context.fill(paths.get(i));
      }
    }
    context.strokeStyle = chosen ? INK : colourOf(i);
    context.lineWidth = (chosen ? 2 : 1.2) / radius;
    context.stroke(paths.get(i));
    context.restore();
  }

  function draw() {
    const { context, width, height } = freshContext(canvas);
    const view = layout();
    placeMarkers(view);
    for (const { colour, corners } of hulls) {
      const path = new Path2D(`M${corners.map((corner) => view.at(corner).join(" ")).join("L")}Z`);
      context.fillStyle = `${colour}12`;
      context.strokeStyle = `${colour}a0`;
      context.fill(path);
      context.stroke(path);
    }
    const shownAt = (i) => markers.find((marker) => marker.i === i)?.at ?? view.screen(i);
    for (const j of data.neighbors[state.outline]) {
      context.strokeStyle = j === state.neighbor ? INK : `${INK}50`;
      context.beginPath();
      context.moveTo(...shownAt(state.outline));
      context.lineTo(...shownAt(j));
      context.stroke();
    }
    const dot = ({ i, x, y }, size) => {
      context.fillStyle = colourOf(i);
      context.beginPath();
      context.arc(x, y, size, 0, 2 * Math.PI);
      context.fill();
    };
    const fade = (marker, alpha) => { context.globalAlpha = faded(marker.i) ? 0.13 * alpha : alpha; };
    for (const marker of markers.filter(({ x, at }) => at && at[0] !== x)) {
      fade(marker, 0.4);
      context.strokeStyle = colourOf(marker.i);
      context.stroke(new Path2D(`M${marker.x} ${marker.y}L${marker.at.join(" ")}`));
      dot(marker, 1.6);
    }
    for (const marker of markers.filter(({ at }) => !at)) {
      fade(marker, 0.85);
      dot(marker, Math.max(2, Math.min(4, 55 / Math.sqrt(markers.length))));
    }
    for (const marker of markers.filter(({ at }) => at).reverse()) {
      fade(marker, 1);
      drawOutline(context, marker, view.radius);
    }
    context.globalAlpha = 1;
    drawAxes(context, view);
  }

  /** The round values in view along an axis, at least 56 pixels apart, each with its place on the canvas. */
  function ticks(axis, { width, height, scale, at }) {
    const least = 56 / scale, power = 10 ** Math.floor(Math.log10(least));
    const step = power * [1, 2, 5, 10].find((times) => times * power >= least);
    const reach = [width, height][axis] / 2 / scale, first = Math.ceil((centre[axis] - reach) / step);
    return Array.from({ length: Math.floor((2 * reach) / step) + 1 }, (_, k) => (first + k) * step)
      .map((value) => [String(Number(value.toPrecision(12))).replace("-", "−"), at([value, value])[axis]])
      .filter(([, place]) => (axis ? place > 8 && place < height - FRAME[1] : place > FRAME[0] && place < width - 14));
  }

  function drawAxes(context, view) {
    const { width, height } = view, [left, bottom] = [FRAME[0], height - FRAME[1]];
    context.fillStyle = "white";
    context.fillRect(0, 0, left, height);
    context.fillRect(0, bottom, width, height);
    context.fillStyle = context.strokeStyle = "#5b6773";
    context.lineWidth = 1;
    context.stroke(new Path2D(`M${left} 0V${bottom}H${width}`));
    context.textBaseline = "middle";
    context.textAlign = "right";
    for (const [text, y] of ticks(1, view)) {
      context.stroke(new Path2D(`M${left} ${y}h-4`));
      context.fillText(text, left - 6, y);
    }
    context.textAlign = "center";
    for (const [text, x] of ticks(0, view)) {
      context.stroke(new Path2D(`M${x} ${bottom}v4`));
      context.fillText(text, x, bottom + 13);
    }
    context.fillStyle = INK;
    context.fillText(axes[0], (left + width) / 2, height - 9);
    context.rotate(-Math.PI / 2);
    context.fillText(axes[1], -bottom / 2, 9);
  }
  const redraw = redrawing(canvas, draw);

  /** The outline under the pointer: a whole one that it is on, or else any that is near. */
  function pointedAt({ offsetX, offsetY }) {
    let found = null, least = 14;
    for (const { i, x, y, w, h, at } of markers) {
      const dx = Math.abs(offsetX - (at?.[0] ?? x)), dy = Math.abs(offsetY - (at?.[1] ?? y));
      const gap = at && dx < w && dy < h ? Math.hypot(dx / w, dy / h) : Math.hypot(dx, dy) + 2;
      if (gap < least) [found, least] = [i, gap];
    }
    return found;
  }

  /** Zoom, keeping the point at (x, y) of the canvas where it is. */
  function zoomBy(factor, x, y) {
    const { hub, scale } = layout();
    const next = Math.min(500, Math.max(1, zoom * factor));
    const shift = (1 - zoom / next) / scale;
    centre = next === 1 ? [...middle] : [centre[0] + (x - hub[0]) * shift, centre[1] - (y - hub[1]) * shift];
    zoom = next;
    canvas.style.touchAction = zoom > 1 ? "none" : ""; // until then, a finger scrolls the page
    redraw();
  }

  function inView(i) {
    const { width, height, screen } = layout();
    const [x, y] = screen(i);
    return x > FRAME[0] && x < width && y > 0 && y < height - FRAME[1];
  }

  function zoomOnChosen(factor) {
    const { hub, screen } = layout();
    zoomBy(factor, ...(inView(state.outline) ? screen(state.outline) : hub));
  }

  byId("zoom-in").onclick = () => zoomOnChosen(1.8);
  byId("zoom-out").onclick = () => zoomOnChosen(1 / 1.8);
  byId("zoom-reset").onclick = () => zoomBy(0);
  canvas.ondblclick = (event) => zoomBy(1.8, event.offsetX, event.offsetY);
  canvas.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey) return; // a pinch on a trackpad sets ctrlKey
    event.preventDefault();
    zoomBy(Math.exp(-Math.max(-50, Math.min(50, event.deltaY)) / 100), event.offsetX, event.offsetY);
  }, { passive: false });
  canvas.onpointerdown = (event) => {
    drag = { x: event.clientX, y: event.clientY, centre, moved: false };
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = (event) => {
    if (!drag) {
      const i = event.pointerType === "touch" ? null : pointedAt(event);
      return showTip(event, i !== null && [data.names[i], groupsOf(i), factsOf(i, [state.colouring])].filter(Boolean).join("\n"));
    }
    const dx = event.clientX - drag.x, dy = event.clientY - drag.y, { scale } = layout();
    drag.moved ||= Math.hypot(dx, dy) > 5;
    if (drag.moved && zoom > 1) centre = [drag.centre[0] - dx / scale, drag.centre[1] + dy / scale];
    showTip();
    redraw();
  };
  canvas.onpointerup = (event) => {
    const i = drag && !drag.moved ? pointedAt(event) : null;
    drag = null;
    if (i !== null) choose(i);
  };
  canvas.onpointercancel = canvas.onpointerleave = () => { drag = null; showTip(); };

  watch(["outline"], () => { if (!inView(state.outline)) centre = [...places[state.outline]]; });
  watch(["colouring", "group", "hulls"], () => { hulls = shownHulls(); });
  watch(["outline", "neighbor", "colouring", "group", "hulls"], redraw);
  byId("map-caption").textContent = data.map.caption;
}
