
// The controls, which decide the step and the cell that everything else shows.

const SECONDS_TO_PLAY_ALL = 100;
const GLIDE_MS = 220;
const isCalm = matchMedia("(prefers-reduced-motion: reduce)").matches;
const shown = { step: null, cell: null };
let isPlaying = false;
let frame = 0;
let addressTimer = 0;

function show(wanted, cell = shown.cell) {
  const step = Math.min(Math.max(wanted, firstStep), lastStep);
  if (step === shown.step && cell === shown.cell) return;
  if (step !== shown.step) drawStep(step);
  if (cell !== shown.cell) markCell(cell);
  Object.assign(shown, { step, cell });
  moveMessages(0.5);
  moveCursor(step, cell);
  describe(step, cell);
  controls.shown?.();
  byId("slider").value = step;
  byId("position").textContent = `step ${step} of ${lastStep}`;
  // Browsers ration changes of address.
  addressTimer ||= setTimeout(writeAddress, 350);
}

function writeAddress() {
  clearTimeout(addressTimer);
  addressTimer = 0;
  history.replaceState(null, "", `#step=${shown.step}&cell=${run.cells[shown.cell].id}`);
}

function followAddress() {
  const asked = new URLSearchParams(location.hash.slice(1));
  const [step, cell] = [parseInt(asked.get("step")), run.cells.findIndex(({ id }) => id === asked.get("cell"))];
  go(Number.isNaN(step) ? run.about.opensAt : step, cell < 0 ? shown.cell ?? run.general : cell);
}

/** Calls `draw` with the milliseconds since the last frame, for as long as it returns true. */
function animate(draw) {
  cancelAnimationFrame(frame);
  let before;
  frame = requestAnimationFrame(function next(now) {
    // A tab that was hidden must not leap ahead.
    const elapsed = Math.min(now - (before ?? now), 250);
    before = now;
    if (draw(elapsed)) frame = requestAnimationFrame(next);
  });
}

function pause() {
  cancelAnimationFrame(frame);
  isPlaying = false;
  byId("play").textContent = "Play";
  moveMessages(0.5);
}

function play() {
  isPlaying = true;
  byId("play").textContent = "Pause";
  let time = shown.step === lastStep ? firstStep : shown.step + 0.5;
  animate((elapsed) => {
    time += (elapsed / 1000) * byId("speed").value;
    show(Math.floor(time));
    if (!isCalm) moveMessages(time % 1);
    if (shown.step === lastStep) pause();
    return isPlaying;
  });
}

function go(step, cell) {
  pause();
  show(step, cell);
}

function stepBy(count) {
  const before = shown.step;
  go(before + count);
  if (shown.step === before + 1) glide(GLIDE_MS);
}

/** Lets the messages leave their senders, and come to rest after so long. */
function glide(milliseconds) {
  let t = 0;
  if (isCalm) return;
  animate((elapsed) => {
    t = Math.min(t + (0.5 * elapsed) / milliseconds, 0.5);
    moveMessages(t);
    return t < 0.5;
  });
}

/** A live page puts its own in their place. */
const controls = { togglePlay: () => (isPlaying ? pause() : play()), forward: stepBy };
const chooseBy = (rows) => show(shown.step, cellsByDepth[rowOf.get(shown.cell) + rows]);

const KEYS = {
  ArrowLeft: ({ shiftKey }) => stepBy(shiftKey ? -10 : -1),
  ArrowRight: ({ shiftKey }) => controls.forward(shiftKey ? 10 : 1),
  ArrowUp: () => chooseBy(-1),
  ArrowDown: () => chooseBy(1),
  Home: () => go(0),
  End: () => go(lastStep),
  " ": () => controls.togglePlay(),
};

addEventListener("keydown", (event) => {
  const belongsToControl = event.target.matches?.(`select, input:not([type="range"])${event.key === " " ? ", button" : ""}`);
  if (!(event.key in KEYS) || belongsToControl || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  KEYS[event.key](event);
});
addEventListener("hashchange", followAddress);

byId("play").onclick = () => controls.togglePlay();
byId("back").onclick = () => stepBy(-1);
byId("forward").onclick = () => controls.forward(1);
byId("slider").oninput = ({ target }) => go(target.valueAsNumber);
byId("speed").onchange = ({ target }) => target.blur();
byId("zoom-in").onclick = () => zoomBy(1.5, shown.cell);
byId("zoom-out").onclick = () => zoomBy(1 / 1.5, shown.cell);
byId("next-violation").onclick = () => {
  const faulty = [...violations.keys()];
  go(faulty.find((step) => step > shown.step) ?? faulty[0]);
};
cellShapes.forEach(({ group }, cell) => (group.onclick = () => show(shown.step, cell)));

canvas.onpointerdown = (event) => {
  const { step, cell } = pointedAt(event);
  canvas.setPointerCapture(event.pointerId);
  go(step < firstStep ? shown.step : step, cell);
};
canvas.onpointermove = (event) => {
  const { step, cell } = pointedAt(event);
  if (canvas.hasPointerCapture(event.pointerId)) go(step);
  const isInside = cell !== undefined && step >= firstStep && step <= lastStep;
  canvas.title = isInside ? `cell ${run.cells[cell].label}, step ${step}: ${looks[lookAt(cell, step)].name}` : "";
};

/** Draws all that depends on which steps there are. */
function drawSteps() {
  Object.assign(byId("slider"), { min: firstStep, max: lastStep });
  drawLegend();
  drawDiagram();
}

/** Shows the page, once there are frames. */
function begin() {
  drawSteps();
  followAddress();
  new ResizeObserver(() => {
    drawDiagram();
    moveCursor(shown.step, shown.cell);
  }).observe(canvas);
}

function startReplay() {
  load(writtenFrames);
  const speeds = [...byId("speed").options];
  (speeds.find(({ value }) => lastStep / value <= SECONDS_TO_PLAY_ALL) ?? speeds.at(-1)).selected = true;
  describeRun();
  begin();
}
