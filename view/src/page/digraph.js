
// The digraph: the states of its cells, and the messages on its arcs.

const LONGEST_MESSAGE = 13;
const cellShapes = [...byId("cells").children].map((group) =>
  ({ group, body: group.querySelector(".body"), name: group.querySelector(".state"), state: null }));
const arcs = new Map(run.arcs.map(([from, to, curve, rest], nth) =>
  [arcKey(from, to), { from, to, curve, rest, shape: byId("arcs").children[nth] }]));

/** What is on the arcs in the step shown. */
let tokens = [];

function shape(tag, attributes, ...children) {
  const made = document.createElementNS(byId("cells").namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

for (const { group } of cellShapes) group.append(shape("path", { class: "crash", d: "M-15 -15l30 30m0 -30l-30 30" }));

/** A message in a few letters: all of it, or else its first symbol and how many more it has. */
function caption(flat) {
  const full = writtenMessage(flat);
  if (full.length <= LONGEST_MESSAGE) return full;
  const [[first], more] = [full.split(" ", 1), addTo(new Map(), flat).size - 1];
  return (first.length > LONGEST_MESSAGE ? `${first.slice(0, LONGEST_MESSAGE - 1)}…` : first) + (more ? ` +${more}` : "");
}

const FATE_SIGNS = { delayed: "late: ", repeated: "2× " };

function tokenShape({ flat, isFaulty, fate = "" }) {
  const short = flat && !run.dot ? caption(flat) : "";
  const label = isFaulty ? `! ${short}`.trim() : short && (FATE_SIGNS[fate] ?? "") + short;
  const width = 6.4 * label.length + 12;
  const parts = label
    ? [shape("rect", { x: -width / 2, y: -9, width, height: 18, rx: 9 }), shape("text", { y: 4 }, label)]
    : [shape("circle", { r: run.dot ?? 4 })];
  return shape("g", { class: `message ${isFaulty ? "faulty" : fate}` }, ...parts);
}

function drawStep(step) {
  cellShapes.forEach((shown, cell) => {
    const [state, status] = [lookAt(cell, step), statusAt(cell, step)];
    for (const name of ["frozen", "crashed"]) shown.group.classList.toggle(name, name === status);
    if (state === shown.state) return;
    const look = looks[(shown.state = state)];
    shown.group.setAttribute("color", look.ink);
    shown.body.setAttribute("fill", look.fill);
    shown.name.setAttribute("font-size", look.size);
    shown.name.textContent = look.short;
  });
  const traffic = new Map(messagesOf(step).map(({ from, to, flat }) => [arcKey(from, to), { flat }]));
  for (const { kind, from, to, added } of effectsOf(step).filter(({ from }) => from !== null)) {
    const message = traffic.get(arcKey(from, to));
    if (kind !== "arrived") Object.assign(message ?? {}, { fate: kind });
    else if (!message) traffic.set(arcKey(from, to), { flat: added, fate: kind });
  }
  for (const { from, to } of violations.get(step) ?? []) {
    traffic.set(arcKey(from, to), { ...traffic.get(arcKey(from, to)), isFaulty: true });
  }
  for (const { arc } of tokens) arc.shape.classList.remove("busy", "faulty", "dropped");
  tokens = [...traffic].filter(([key]) => arcs.has(key)).map(([key, message]) => {
    const arc = arcs.get(key);
    arc.shape.classList.add(message.isFaulty ? "faulty" : "busy");
    arc.shape.classList.toggle("dropped", message.fate === "dropped");
    return { arc, token: tokenShape(message), fate: message.fate };
  });
  byId("messages").replaceChildren(...tokens.map(({ token }) => token));
}

/** Moves every message along its arc. The phase runs from 0 to 1, and at 0.5 each is where it rests. */
function moveMessages(phase) {
  for (const { arc: { curve: [start, control, end], rest }, token, fate } of tokens) {
    // One that is lost or held up gets no further than halfway, and a late one goes on from there.
    const [least, most] = { dropped: [0, 0.5], delayed: [0, 0.5], arrived: [0.5, 1] }[fate] ?? [0, 1];
    const own = Math.min(Math.max(phase, least), most);
    const t = rest + (2 * own - 1) * (own < 0.5 ? rest : 1 - rest);
    const along = (axis) => (1 - t) ** 2 * start[axis] + 2 * t * (1 - t) * control[axis] + t ** 2 * end[axis];
    token.setAttribute("transform", `translate(${along(0)} ${along(1)})`);
  }
}

function markCell(chosen) {
  cellShapes.forEach(({ group }, cell) => group.classList.toggle("chosen", cell === chosen));
  for (const { from, to, shape } of arcs.values()) shape.classList.toggle("near", from === chosen || to === chosen);
}

let zoom = 1;

function zoomBy(factor, cell) {
  zoom = Math.min(Math.max(zoom * factor, 1), 24);
  const frame = byId("digraph");
  frame.style.setProperty("--zoom", zoom);
  const [target, visible] = [cellShapes[cell].body, frame].map((part) => part.getBoundingClientRect());
  frame.scrollBy(target.x - visible.x - visible.width / 2, target.y - visible.y - visible.height / 2);
}
