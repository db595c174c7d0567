
// The controls, which decide the step and the cell that everything else shows.

const SECONDS_TO_PLAY_ALL = 100;
const GLIDE_MS = 220;
const isCalm = matchMedia("(prefers-reduced-motion: reduce)").matches;
const shown = { step: null, cell: null };
let isPlaying = false;
let frame = 0;
let addressTimer = 0;

function show(wanted, cell = shown.cell) {
  const step = Math.min(Math.max(wanted, 0), lastStep);
  if (step === shown.step && cell === shown.cell) return;
  if (step !== shown.step) drawStep(step);
  if (cell !== shown.cell) markCell(cell);
  Object.assign(shown, { step, cell });
  moveMessages(0.5);
  moveCursor(step, cell);
  describe(step, cell);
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
  go(Number.isNaN(step) ? run.opensAt : step, cell < 0 ? shown.cell ?? run.general : cell);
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
  let time = shown.step === lastStep ? 0 : shown.step + 0.5;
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
  let t = 0;
  if (shown.step === before + 1 && !isCalm) {
    animate((elapsed) => {
      t = Math.min(t + (0.5 * elapsed) / GLIDE_MS, 0.5);
      moveMessages(t);
      return t < 0.5;
    });
  }
}

const togglePlay = () => (isPlaying ? pause() : play());
const chooseBy = (rows) => show(shown.step, cellsByDepth[rowOf.get(shown.cell) + rows]);

const KEYS = {
  ArrowLeft: ({ shiftKey }) => stepBy(shiftKey ? -10 : -1),
  ArrowRight: ({ shiftKey }) => stepBy(shiftKey ? 10 : 1),
  ArrowUp: () => chooseBy(-1),
  ArrowDown: () => chooseBy(1),
  Home: () => go(0),
  End: () => go(lastStep),
  " ": togglePlay,
};

addEventListener("keydown", (event) => {
  const belongsToControl = event.target.matches?.(event.key === " " ? "button, select" : "select");
  if (!(event.key in KEYS) || belongsToControl || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  KEYS[event.key](event);
});
addEventListener("hashchange", followAddress);

byId("play").onclick = togglePlay;
byId("back").onclick = () => stepBy(-1);
byId("forward").onclick = () => stepBy(1);
byId("slider").oninput = ({ target }) => go(target.valueAsNumber);
byId("speed").onchange = ({ target }) => target.blur();
byId("zoom-in").onclick = () => zoomBy(1.5, shown.cell);
byId("zoom-out").onclick = () => zoomBy(1 / 1.5, shown.cell);
byId("next-fault").onclick = () => {
  const faulty = [...violations.keys()];
  go(faulty.find((step) => step > shown.step) ?? faulty[0]);
};
cellShapes.forEach(({ group }, cell) => (group.onclick = () => show(shown.step, cell)));

canvas.onpointerdown = (event) => {
  const { step, cell } = pointedAt(event);
  canvas.setPointerCapture(event.pointerId);
  go(step < 0 ? shown.step : step, cell);
};
canvas.onpointermove = (event) => {
  const { step, cell } = pointedAt(event);
  if (canvas.hasPointerCapture(event.pointerId)) go(step);
  const isInside = cell !== undefined && step >= 0 && step <= lastStep;
  canvas.title = isInside ? `cell ${run.cells[cell].label}, step ${step}: ${run.states[stateAt(cell, step)].name}` : "";
};

const speeds = [...byId("speed").options];
(speeds.find(({ value }) => lastStep / value <= SECONDS_TO_PLAY_ALL) ?? speeds.at(-1)).selected = true;
byId("slider").max = lastStep;
describeRun();
drawLegend();
followAddress();
new ResizeObserver(() => {
  drawDiagram();
  moveCursor(shown.step, shown.cell);
}).observe(canvas);
