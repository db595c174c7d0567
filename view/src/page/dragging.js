
// Moves cells by hand. Their arcs keep their bends.

const [HEAD_LENGTH, HEAD_HALF_WIDTH] = [10, 4.2];
const RADIUS = Number(cellShapes[0].body.getAttribute("r"));
const places = cellShapes.map(({ group }) => group.transform.baseVal[0].matrix).map(({ e, f }) => [e, f]);

const plus = ([x, y], [dx, dy], times = 1) => [x + times * dx, y + times * dy];
const normal = ([x, y]) => [y, -x];

function towards(from, to) {
  const [x, y] = plus(to, from, -1);
  const length = Math.hypot(x, y) || 1;
  return [x / length, y / length];
}

/** The middle between an arc's cells, and the direction in which it bends. */
const axisOf = ({ from, to }) => [plus(plus([0, 0], places[from], 0.5), places[to], 0.5), normal(towards(places[from], places[to]))];

for (const arc of arcs.values()) {
  const [middle, [x, y]] = axisOf(arc);
  const [dx, dy] = plus(arc.curve[1], middle, -1);
  arc.bend = x * dx + y * dy;
}

function reroute(arc) {
  const [tail, tip, control] = [places[arc.from], places[arc.to], plus(...axisOf(arc), arc.bend)];
  const [start, end] = [plus(tail, towards(tail, control), RADIUS), plus(tip, towards(tip, control), RADIUS + HEAD_LENGTH + 1)];
  const ahead = towards(end, tip);
  const [line, head, target] = arc.shape.children;
  arc.curve = [start, control, end];
  for (const path of [line, target]) path?.setAttribute("d", `M${start}Q${control} ${end}`);
  const corners = [plus(end, normal(ahead), HEAD_HALF_WIDTH), plus(end, ahead, HEAD_LENGTH), plus(end, normal(ahead), -HEAD_HALF_WIDTH)];
  head.setAttribute("d", `M${corners.join("L")}z`);
}

cellShapes.forEach(({ group }, cell) => {
  const pointer = ({ clientX, clientY }) => {
    const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(byId("cells").getScreenCTM().inverse());
    return [x, y];
  };
  let grip;
  group.onpointerdown = (event) => {
    grip = plus(places[cell], pointer(event), -1);
    group.setPointerCapture(event.pointerId);
  };
  group.onpointermove = (event) => {
    if (!group.hasPointerCapture(event.pointerId)) return;
    places[cell] = plus(pointer(event), grip);
    group.setAttribute("transform", `translate(${places[cell]})`);
    for (const arc of arcs.values()) if (arc.from === cell || arc.to === cell) reroute(arc);
    moveMessages(0.5);
  };
});
