
// The space-time diagram: a row for each cell, by depth, and a column for each step.

const [INK, SOFT, ALARM, FAULT, FROST] = ["ink", "soft", "alarm", "fault", "frost"].map((name) => getComputedStyle(document.body).getPropertyValue(`--${name}`));
const [GUTTER, AXIS] = [48, 20];
const canvas = byId("diagram").querySelector("canvas");
const rowOf = new Map(cellsByDepth.map((cell, row) => [cell, row]));

/** Strokes in a tile of 8 by 8, which tell the states apart without colour. */
const HATCHES = ["", "M0 8L8 0", "M4 0V8", "M0 0L8 8M0 8L8 0", "M4 0V8M0 4H8", "M0 0L8 8", "M0 4H8", "M2 4H6M4 2V6", "M2 2H6V6H2Z"];

/** The least number of columns, so that a run that has just begun is not drawn in slabs. */
let fewestColumns = 1;

function pattern(pen, state) {
  if (colours) return looks[state].fill;
  const tile = Object.assign(element("canvas"), { width: 8, height: 8 }).getContext("2d");
  tile.fillStyle = run.states[state].fill;
  tile.fillRect(0, 0, 8, 8);
  tile.strokeStyle = "#0000002e";
  tile.stroke(new Path2D(HATCHES[[...statesSeen].indexOf(state) % HATCHES.length]));
  return pen.createPattern(tile.canvas, "repeat");
}

function grid() {
  const [width, height] = [canvas.clientWidth - GUTTER, canvas.clientHeight - AXIS];
  return { width, height, column: width / Math.max(lastStep - firstStep + 1, fewestColumns), row: height / run.cells.length };
}

function drawDot(pen, x, y, radius) {
  pen.fillStyle = INK;
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fill();
}

function drawCross(pen, x, y) {
  const cross = new Path2D(`M${x - 4} ${y - 4}l8 8m0 -8l-8 8`);
  for (const [strokeStyle, lineWidth] of [["white", 4.5], [ALARM, 2]]) {
    Object.assign(pen, { strokeStyle, lineWidth }).stroke(cross);
  }
}

const drawLoss = (pen, x, y) => Object.assign(pen, { strokeStyle: FAULT, lineWidth: 2 }).stroke(new Path2D(`M${x - 4} ${y - 4}l8 8m0 -8l-8 8`));
const drawLate = (pen, x, y) => Object.assign(pen, { strokeStyle: FAULT, lineWidth: 1.6 }).stroke(new Path2D(`M${x - 3} ${y - 4}l6 4l-6 4z`));
const drawPut = (pen, x, y) => Object.assign(pen, { strokeStyle: FAULT, lineWidth: 2 }).stroke(new Path2D(`M${x - 4} ${y}h8m-4 -4v8`));
const FAULT_MARKS = { dropped: drawLoss, delayed: drawLate, repeated: drawLate, put: drawPut };

/** A pale band with a line along it: dashed for a frozen cell, and solid for a crashed one. */
function drawStatus(pen, status, x, y, width, height) {
  if (status === "running") return;
  Object.assign(pen, { fillStyle: "#ffffffc0" }).fillRect(x, y, width, height);
  pen.setLineDash(status === "frozen" ? [3, 2] : []);
  Object.assign(pen, { strokeStyle: status === "frozen" ? FROST : FAULT, lineWidth: Math.min(2, height) });
  pen.stroke(new Path2D(`M${x} ${y + height / 2}h${width}`));
  pen.setLineDash([]);
}

function drawDiagram() {
  const { height, column, row } = grid();
  [canvas.width, canvas.height] = [canvas.clientWidth * devicePixelRatio, canvas.clientHeight * devicePixelRatio];
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  const fills = new Map(looksSeen().map((state) => [state, pattern(pen, state)]));
  cellsByDepth.forEach((cell, nth) => {
    const top = Math.round(nth * row);
    looksOf(cell).forEach(({ step, state }, at, states) => {
      const [left, right] = [step, states[at + 1]?.step ?? lastStep + 1].map((edge) => Math.round((edge - firstStep) * column));
      pen.fillStyle = fills.get(state);
      // The last state stays visible however short it is.
      const width = at + 1 === states.length ? Math.max(right - left, 3) : right - left;
      pen.fillRect(GUTTER + right - width, top, width, Math.round((nth + 1) * row) - top - (row > 8 ? 1 : 0));
    });
    histories[cell].statuses.forEach(({ step, status }, at, statuses) => {
      const until = statuses[at + 1]?.step ?? lastStep + 1;
      drawStatus(pen, status, GUTTER + (step - firstStep) * column, top, (until - step) * column, row);
    });
  });

  const drawn = new Set();
  const mark = (step, cell, draw) => {
    const [x, y] = [GUTTER + (step - firstStep + 0.5) * column, ((rowOf.get(cell) ?? 0) + 0.5) * row];
    const pixel = `${draw.name} ${Math.round(x)} ${Math.round(y)}`;
    if (!drawn.has(pixel)) draw(pen, x, y, Math.max(Math.min(column / 4, row / 4, 2.5), 0.55));
    drawn.add(pixel);
  };
  for (const evolutions of steps.values()) for (const { step, cell, sent } of evolutions) if (sent.length > 0) mark(step, cell, drawDot);
  for (const found of effects.values()) for (const { step, kind, to } of found) if (kind in FAULT_MARKS) mark(step, to, FAULT_MARKS[kind]);
  for (const [step, found] of violations) for (const { from, to } of found) mark(step, from ?? to, drawCross);
  drawAxes(pen, height, column, row);
}

function drawAxes(pen, height, column, row) {
  Object.assign(pen, { fillStyle: SOFT, font: "11px Helvetica, Arial, sans-serif", textAlign: "right", textBaseline: "middle" });
  for (let nth = 0; nth < cellsByDepth.length; nth += Math.ceil((row < 12 ? 17 : 12) / row)) {
    const y = Math.max((nth + 0.5) * row, 6);
    pen.fillText(run.cells[cellsByDepth[nth]].label.slice(0, 6), GUTTER - 8, y, GUTTER - 8);
  }
  pen.fillText("step", GUTTER - 14, height + 12);
  const power = 10 ** Math.max(Math.floor(Math.log10(60 / column)), 0);
  const interval = [1, 2, 5, 10].map((factor) => factor * power).find((steps) => steps * column >= 60);
  pen.textAlign = "center";
  for (let step = Math.ceil(firstStep / interval) * interval; step <= lastStep; step += interval) {
    const x = GUTTER + (step - firstStep + 0.5) * column;
    pen.fillRect(x - 0.5, height, 1, 4);
    pen.fillText(step, Math.min(x, canvas.clientWidth - pen.measureText(step).width / 2), height + 12);
  }
}

function drawLegend() {
  byId("legend").replaceChildren();
  const entry = (name, draw) => {
    const swatch = Object.assign(element("canvas"), { width: 22, height: 12 });
    draw(swatch.getContext("2d"));
    byId("legend").append(element("li", swatch, name));
  };
  // Of many colours, it shows some that are evenly spread.
  for (const state of looksSeen().filter((_, nth) => !colours || nth % Math.ceil(looks.length / 16) === 0)) {
    entry(looks[state].name, (pen) => Object.assign(pen, { fillStyle: pattern(pen, state) }).fillRect(0, 0, 22, 12));
  }
  entry("sends", (pen) => drawDot(pen, 11, 6, 2.5));
  const kinds = new Set([...effects.values()].flat().map(({ kind }) => kind));
  for (const kind of Object.keys(FAULT_MARKS)) if (kinds.has(kind)) entry(kind, (pen) => FAULT_MARKS[kind](pen, 11, 6));
  for (const status of ["frozen", "crashed"]) if (kinds.has(status)) entry(status, (pen) => drawStatus(pen, status, 0, 0, 22, 12));
  if (violations.size > 0) entry("violation", (pen) => drawCross(pen, 11, 6));
}

function moveCursor(step, cell) {
  const { height, column, row } = grid();
  const px = (length) => `${length}px`;
  Object.assign(byId("cursor").style, { translate: px(GUTTER + (step - firstStep) * column), width: px(column), height: px(height) });
  Object.assign(byId("row").style, { left: px(GUTTER - 5), top: px(rowOf.get(cell) * row), height: px(row) });
}

/** The step and the cell under a pointer. Either may be out of range. */
function pointedAt({ offsetX, offsetY }) {
  const { column, row } = grid();
  return { step: firstStep + Math.floor((offsetX - GUTTER) / column), cell: cellsByDepth[Math.floor(offsetY / row)] };
}
