// Elements, canvases, outlines and colours. Text enters the page only through text nodes and attributes.

const INK = "#1f2933";
const byId = (id) => document.getElementById(id);
const number = (value) => String(Number(value.toPrecision(3)));
const plural = (amount, noun) => `${amount.toLocaleString("en")} ${noun}${amount === 1 ? "" : "s"}`;

function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

function swatch(colour) {
  const node = element("i", { className: "swatch" });
  node.style.background = colour;
  return node;
}

/** Press one of some buttons, and release the others. */
function press(buttons, pressed) {
  [...buttons].forEach((button, i) => button.setAttribute("aria-pressed", i === pressed));
}

/** A cleared context that counts in CSS pixels and is sharp on dense screens. */
function freshContext(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = Math.round(width * devicePixelRatio);
  canvas.height = Math.round(height * devicePixelRatio);
  const context = canvas.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  context.lineJoin = context.lineCap = "round";
  context.font = "12px system-ui, sans-serif";
  return { context, width, height };
}

/** A function that asks for `draw` at the next frame. A change of the canvas' size asks for it too. */
function redrawing(canvas, draw) {
  let asked = false;
  const ask = () => {
    if (!asked) requestAnimationFrame(() => { asked = false; draw(); });
    asked = true;
  };
  new ResizeObserver(ask).observe(canvas);
  return ask;
}

/** For each point [x, y], the arc that rounds it: from the middle of one edge to the middle of the next. */
function arcs(points) {
  const last = points.length - 1;
  const middle = (a, b) => [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2];
  return points.map((point, k) => [
    middle(points[k > 0 ? k - 1 : data.closed ? last : 0], point),
    point,
    middle(point, points[k < last ? k + 1 : data.closed ? 0 : last]),
  ]);
}

/** An SVG path through points [x, y]. */
function pathText(points) {
  const pair = ([x, y]) => `${x.toFixed(3)} ${y.toFixed(3)}`;
  const pieces = arcs(points);
  const curve = pieces.map(([, point, end]) => `Q${pair(point)} ${pair(end)}`).join("");
  return `M${pair(pieces[0][0])}${curve}${data.closed ? "Z" : ""}`;
}

/** Outline i within [-1, 1], with y downwards as on a screen. */
const thumbnailText = (i) => pathText(outlineOf(i).map(([x, y]) => [x * data.sizes[i], -y * data.sizes[i]]));

/** A picture of one SVG path, in a box of this half width and half height. */
function picture(text, box, colour) {
  const svg = document.createElementNS("http://www.w3.org/2000/svg", "svg");
  const path = document.createElementNS(svg.namespaceURI, "path");
  const [width, height] = box.map((reach) => reach + 0.06);
  svg.setAttribute("viewBox", `${-width} ${-height} ${2 * width} ${2 * height}`);
  svg.style.color = colour;
  path.setAttribute("d", text);
  path.setAttribute("fill", data.closed ? "currentColor" : "none");
  svg.append(path);
  return svg;
}

/** A button that shows outline i over its name. */
function tile(i, colour, remark, onclick) {
  const svg = picture(thumbnailText(i), sizeCounts ? largestReach : reaches[i], colour);
  const lines = [data.names[i], remark].filter(Boolean).map((text) => element("span", {}, text));
  return element("button", { className: "tile", title: data.names[i], onclick }, svg, ...lines);
}

/** 256 colours [r, g, b] that run evenly through some hex colours, which are also painted on `key`. */
function colourRamp(stops, key) {
  key.style.background = `linear-gradient(to right, ${stops.join(",")})`;
  const colours = stops.map((hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16)));
  return Array.from({ length: 256 }, (_, level) => {
    const place = (level / 255) * (stops.length - 1);
    const low = Math.min(Math.floor(place), stops.length - 2);
    return colours[low].map((value, c) => Math.round(value + (place - low) * (colours[low + 1][c] - value)));
  });
}

/** Show `text` beside the pointer, or without it hide the tip. */
function showTip(event, text) {
  const tip = byId("tip");
  tip.hidden = !text;
  if (!text) return;
  tip.textContent = text;
  tip.style.left = "0";
  tip.style.left = `${Math.max(0, Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 18))}px`;
  tip.style.top = `${Math.min(event.clientY + 16, innerHeight - tip.offsetHeight - 4)}px`;
}

/** Choose an outline from elsewhere on the page, and bring it into view. */
function reveal(outline, neighbor) {
  choose(outline, neighbor);
  showTip();
  byId("chosen").scrollIntoView({ block: "nearest" });
}
