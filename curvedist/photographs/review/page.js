// The review page. Positions are pixels of the photograph, from its top left; the server keeps all state.
"use strict";

const HINTS = {
  add: "Click a missing part to add it. Click another specimen, or drag a box round it, to trace that.",
  remove: "Click a part to take it away, or drag a box over it. Shift with Add does the same.",
  draw: "Drag along the true edge, from the outline back to the outline; or all the way round a specimen.",
  anchor: "Click where the chosen anchor lies; Shift removes it. An intact edge runs anticlockwise from intact_from.",
  delete: "Click inside an outline that is no specimen, to leave it out.",
  plain: "Click a specimen to trace it without the model, which on a plain ground keeps finer teeth.",
};
const DRAG = 5; // pixels of the screen, from which a press is no click

const $ = id => document.getElementById(id);
const stage = $("stage");
let run, image, view; // the overview, the image that is shown, and the part of it that is seen
let current = 0, tool = "add", landmark = "base";
let queue = Promise.resolve();

// The server

async function ask(path, body) {
  const options = body && {method: "POST", headers: {"Content-Type": "application/json"}, body: JSON.stringify(body)};
  const response = await fetch(path, options).catch(() => {
    throw new Error("the review has ended; run curvedist review again");
  });
  const answer = await response.json();
  if (answer.error) throw new Error(answer.error);
  return answer;
}

const pathOf = what => `${what}/${run.stamp}/${current}`;

// Steps run in the order in which they were asked for, so that quick keys are neither lost nor mixed up.
function inTurn(step) {
  queue = queue.then(async () => {
    stage.classList.add("busy");
    try {
      await step();
    } catch (error) {
      say(error.message, true);
    }
    stage.classList.remove("busy");
  });
}

async function send(action, body = {}) {
  say("working…");
  try {
    image = await ask(pathOf(action), body);
  } finally {
    $("stroke").removeAttribute("points");
  }
  run.images[current].state = image.state;
  draw();
  say("saved");
}

const act = (action, body) => inTurn(() => send(action, body));

async function open(number) {
  current = Math.max(0, Math.min(number, run.images.length - 1));
  image = await ask(pathOf("image"));
  history.replaceState(null, "", `#${current + 1}`);
  const photograph = $("photograph");
  photograph.removeAttribute("href");
  if (image.width) set(photograph, {href: pathOf("picture"), width: image.width, height: image.height});
  showWhole();
  draw();
  $("images").children[current].scrollIntoView({block: "nearest"});
  say("");
  if (run.model && image.width) prepare();
}

function prepare() {
  const number = current, waiting = "the model is reading the picture…";
  say(waiting);
  ask(pathOf("prepare"), {}).then(
    () => number === current && $("status").textContent === waiting && say("the model is ready"),
    error => say(error.message, true));
}

async function accept() {
  await send("accept");
  const order = run.images.map((_, k) => (current + 1 + k) % run.images.length);
  const next = order.find(k => run.images[k].state !== "accepted" && k !== current);
  if (next === undefined) say("that was the last one: press Finish");
  else await open(next);
}

// Drawing

function set(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

const shape = (tag, attributes) => set(document.createElementNS(stage.namespaceURI, tag), attributes);
const element = (tag, textContent) => Object.assign(document.createElement(tag), {textContent});
const button = (text, onclick) => Object.assign(element("button", text), {onclick});

function say(text, isError = false) {
  $("status").textContent = text;
  $("status").classList.toggle("error", isError);
}

function draw() {
  $("name").textContent = image.name;
  $("notes").replaceChildren(...image.notes.map(note => element("li", note)));
  $("outlines").replaceChildren(...image.outlines.map(
    outline => shape("polygon", {points: outline.points.join(" "), class: outline.doubtful ? "doubtful" : ""})));
  $("preview").removeAttribute("points");
  $("candidates").replaceChildren(...image.candidates.map(candidateButton));
  $("undo").disabled = !image.undo;
  $("reset").disabled = !["mended", "accepted"].includes(image.state);
  run.images.forEach((one, k) => set($("images").children[k].firstChild, {class: one.state, "aria-pressed": k === current}));
  const count = state => run.images.filter(one => one.state === state).length;
  $("progress").textContent = `${count("accepted")} of ${run.images.length} accepted, ${count("doubtful") + count("failed")} doubtful`;
  drawTools();
  drawAnchors();
}

function candidateButton(candidate, choice) {
  const own = button("", () => act("candidate", {choice})), points = candidate.points.join(" ");
  const small = shape("svg", {viewBox: `0 0 ${image.width} ${image.height}`});
  small.append(shape("polygon", {points}));
  own.append(small, element("kbd", choice + 1));
  own.onpointerenter = () => set($("preview"), {points});
  own.onpointerleave = () => $("preview").removeAttribute("points");
  return set(own, {title: candidate.kind, "data-key": choice + 1});
}

function drawTools() {
  for (const own of document.querySelectorAll("[data-tool]")) set(own, {"aria-pressed": own.dataset.tool === tool});
  $("hint").textContent = HINTS[tool];
  $("landmarks").replaceChildren(...run.landmarks.map(name => set(button(name, () => choose("anchor", name)), {
    class: image.anchors.some(anchor => anchor.landmark === name) ? "placed" : "",
    "aria-pressed": tool === "anchor" && name === landmark,
  })));
}

function drawAnchors() {
  const pixel = 1 / stage.getScreenCTM().a;
  const marks = image.outlines.map((outline, k) => shape("polyline", {class: "intact", points: intactEdge(outline.points, k).join(" ")}));
  for (const {landmark: name, x, y} of image.anchors) {
    const label = shape("text", {x: x + 8 * pixel, y: y - 8 * pixel, "font-size": 14 * pixel});
    label.textContent = name;
    marks.push(shape("circle", {cx: x, cy: y, r: 4 * pixel}), label);
  }
  $("anchors").replaceChildren(...marks);
}

// The stretch that a break has left whole. An outline's file runs anticlockwise, as the picture is seen.
function intactEdge(points, number) {
  const ends = ["intact_from", "intact_to"].map(name => image.anchors.find(a => a.landmark === name && a.outline === number));
  if (!ends.every(Boolean)) return [];
  const area = points.reduce((sum, [x, y], k) => sum + points.at(k - 1)[0] * y - points.at(k - 1)[1] * x, 0);
  const ring = area < 0 ? points : [...points].reverse();
  const [from, to] = ends.map(end => {
    const gaps = ring.map(([x, y]) => Math.hypot(x - end.x, y - end.y));
    return gaps.indexOf(gaps.reduce((a, b) => Math.min(a, b)));
  });
  return from <= to ? ring.slice(from, to + 1) : [...ring.slice(from), ...ring.slice(0, to + 1)];
}

function show(part) {
  view = part;
  set(stage, {viewBox: `${view.x} ${view.y} ${view.width} ${view.height}`});
  drawAnchors();
}

const showWhole = () => show({x: -0.5, y: -0.5, width: image.width || 1, height: image.height || 1});

// The pointer and the keys

function placeOf(event) {
  const {x, y} = new DOMPoint(event.clientX, event.clientY).matrixTransform(stage.getScreenCTM().inverse());
  return [x, y];
}

function choose(newTool, name = landmark) {
  [tool, landmark] = [newTool, name];
  drawTools();
}

// Anchors come in pairs, and a click on the first makes ready for the second.
function placeAnchor(points, remove) {
  act("anchor", {points, landmark, remove});
  const place = run.landmarks.indexOf(landmark);
  if (!remove && place < 4) choose("anchor", run.landmarks[place ^ 1]);
}

function released(line, dragged, shift) {
  const click = line.slice(0, 1), corners = [line[0], line.at(-1)];
  if (tool === "draw") act("draw", {points: line});
  else if (tool === "anchor") placeAnchor(click, shift);
  else if (tool === "remove" || tool === "add" && shift) act(dragged ? "cut" : "remove", {points: dragged ? corners : click});
  else if (tool === "add" && dragged) act("box", {points: corners});
  else act(tool, {points: click});
}

stage.onpointerdown = down => {
  if (!image?.width) return;
  const line = [placeOf(down)], [x, y] = line[0];
  let dragged = false;
  stage.setPointerCapture(down.pointerId);
  stage.onpointermove = event => {
    const [u, v] = placeOf(event);
    if (down.button) return show({...view, x: view.x + x - u, y: view.y + y - v});
    dragged ||= Math.hypot(event.clientX - down.clientX, event.clientY - down.clientY) > DRAG;
    line.push([u, v]);
    if (tool === "draw") set($("stroke"), {points: line.join(" ")});
    else if (dragged && ["add", "remove"].includes(tool)) set($("stroke"), {points: [[x, y], [u, y], [u, v], [x, v], [x, y]].join(" ")});
  };
  stage.onpointerup = stage.onpointercancel = up => {
    stage.onpointermove = stage.onpointerup = stage.onpointercancel = null;
    if (!down.button && up.type === "pointerup") released(line, dragged, up.shiftKey);
  };
};

stage.oncontextmenu = event => event.preventDefault();

stage.addEventListener("wheel", event => {
  event.preventDefault();
  const [x, y] = placeOf(event), wanted = view.width * Math.exp(Math.sign(event.deltaY) * Math.min(Math.abs(event.deltaY) / 300, 0.3));
  const k = Math.max(20, Math.min(wanted, 1.5 * image.width)) / view.width;
  show({x: x - k * (x - view.x), y: y - k * (y - view.y), width: k * view.width, height: k * view.height});
}, {passive: false});

document.onkeydown = event => {
  const key = event.key.toLowerCase();
  if (event.target === $("landmark") || event.altKey || (event.ctrlKey || event.metaKey) && key !== "z") return;
  const own = [...document.querySelectorAll("[data-key]")].find(one => one.dataset.key === key && !one.hidden);
  if (key === "h") stage.classList.add("bare");
  else if (key === "0") showWhole();
  else if (key === "z") act("undo");
  else if (own) own.click();
  else return;
  event.preventDefault();
};
document.onkeyup = () => stage.classList.remove("bare");

$("landmark").onchange = ({target}) => {
  const name = target.value.trim().replace(/\s+/g, " ");
  if (name && !run.landmarks.includes(name)) run.landmarks.push(name);
  if (name) choose("anchor", name);
  target.value = "";
  target.blur();
};

for (const own of document.querySelectorAll("[data-tool]")) own.onclick = () => choose(own.dataset.tool);
$("undo").onclick = () => act("undo");
$("reset").onclick = () => act("reset");
$("accept").onclick = () => inTurn(accept);
$("previous").onclick = () => inTurn(() => open(current - 1));
$("next").onclick = () => inTurn(() => open(current + 1));
$("finish").onclick = () => inTurn(async () => {
  await ask(pathOf("finish"), {});
  say("all is saved; you can close this page");
});

inTurn(async () => {
  run = await ask("overview");
  document.title = `${run.folder}: curvedist review`;
  $("folder").textContent = run.folder;
  document.querySelector("[data-tool=plain]").hidden = !run.model;
  $("images").replaceChildren(...run.images.map((one, k) => {
    const item = document.createElement("li");
    item.append(set(button(one.name, () => inTurn(() => open(k))), {title: one.name}));
    return item;
  }));
  await open(parseInt(location.hash.slice(1)) - 1 || 0);
});
