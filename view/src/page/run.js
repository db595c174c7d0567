// The run, and what can be asked of it. Cells, states and rules are numbers here.

const byId = (id) => document.getElementById(id);

/** An element whose string children are text, never markup. */
function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

const [run, symbolNames, writtenFrames, rawViolations] = JSON.parse(byId("script").textContent);
const nameOf = (symbol) => (typeof symbol === "number" ? symbolNames[symbol] : symbol);
const arcKey = (from, to) => `${from} ${to}`;

/** The steps that can be shown. A live page forgets the oldest. */
let [firstStep, lastStep] = [0, 0];
/** What the cells that evolved did, and what faults did, in each step that has any. */
let [steps, effects] = [new Map(), new Map()];
/** For each cell, the states and statuses that it entered, and the changes to its content, in order of step. */
let histories = [];
/** The states that occur, in the order in which they first do. */
let statesSeen = new Set();
/** The content last asked for. The next is usually a few changes away, either way. */
let known = { cell: null };

const evolutionsOf = (step) => steps.get(step) ?? [];
const effectsOf = (step) => effects.get(step) ?? [];
const isKeyframe = (frame) => !Array.isArray(frame);

/** Forgets everything, and begins again with the cells as a keyframe has them. */
function startFrom({ step, cells }) {
  [firstStep, lastStep, steps, effects, known] = [step, step, new Map(), new Map(), { cell: null }];
  statesSeen = new Set(cells.map(([state]) => state));
  histories = cells.map(([state, produced, status]) =>
    ({ states: [{ step, state }], statuses: [{ step, status }], changes: [{ step, consumed: [], produced }] }));
}

function addStep([step, rawEvolutions, rawEffects]) {
  const found = rawEffects.map(([step, kind, from, to, added, text]) => ({ step, kind, from, to, added, text }));
  // A late message is in its receiver by the end of the step before the one in which it is usable.
  const additions = found.filter(({ added }) => added.length > 0).map(({ step, kind, to, added }) =>
    ({ step: kind === "arrived" ? step - 1 : step, to, consumed: [], produced: added }));
  for (const change of additions.sort((a, b) => a.step - b.step)) {
    if (change.step > firstStep) histories[change.to].changes.push(change);
  }
  const missing = new Set();
  for (const effect of found) {
    const { kind, from, to } = effect;
    if (!effects.has(effect.step)) effects.set(effect.step, []);
    effects.get(effect.step).push(effect);
    if (kind === "dropped" || kind === "delayed") missing.add(arcKey(from, to));
    if (["running", "frozen", "crashed"].includes(kind)) histories[to].statuses.push({ step: effect.step, status: kind });
  }
  const evolutions = rawEvolutions.map(([cell, state, applied, consumed, produced, sent]) =>
    ({ step, cell, state, applied, consumed, produced, sent }));
  for (const evolution of evolutions) {
    const { states, changes } = histories[evolution.cell];
    if (states.at(-1).state !== evolution.state) states.push(evolution);
    statesSeen.add(evolution.state);
    changes.push(evolution);
    for (const [receivers, produced] of evolution.sent) {
      const arrival = { step, consumed: [], produced };
      for (const to of receivers) if (!missing.has(arcKey(evolution.cell, to))) histories[to].changes.push(arrival);
    }
  }
  steps.set((lastStep = step), evolutions);
}

/** Takes in frames, of which the first is a keyframe. */
function load([first, ...others]) {
  startFrom(first);
  others.filter((frame) => !isKeyframe(frame)).forEach(addStep);
}

/** The violations of each step that has any. */
const violations = new Map();
for (const [step, from, to, text] of rawViolations) {
  if (!violations.has(step)) violations.set(step, []);
  violations.get(step).push({ from, to, text });
}

/** The cells from the general down, with those that it cannot reach last. */
const depthOf = (cell) => run.cells[cell].depth ?? run.cells.length;
const cellsByDepth = [...run.cells.keys()].sort((a, b) => depthOf(a) - depthOf(b));

/** How many of some events, in order of step, have happened by `step`. */
function countUpTo(events, step) {
  let [low, high] = [0, events.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (events[middle].step <= step) low = middle + 1;
    else high = middle;
  }
  return low;
}

function stateAt(cell, step) {
  const { states } = histories[cell];
  return states[countUpTo(states, step) - 1].state;
}

/** With `--colour-by`, cells are coloured by these looks, and otherwise by their states. */
const { colours } = run.about;
const looks = colours?.looks ?? run.states;
const looksSeen = () => (colours ? [...looks.keys()] : [...statesSeen]);
const colourChanges = colours?.cells.map((changes) => changes.map(([step, state]) => ({ step, state })));
/** The changes of a cell's colour, in the form of those of its state. */
const looksOf = (cell) => colourChanges?.[cell] ?? histories[cell].states;
const lookAt = (cell, step) => looksOf(cell)[countUpTo(looksOf(cell), step) - 1].state;

function statusAt(cell, step) {
  const { statuses } = histories[cell];
  return statuses[countUpTo(statuses, step) - 1].status;
}

/** Adds a list of symbols and counts, which come by turns, to a multiset. Counts may pass 2^53. */
function addTo(multiset, flat, sign = 1n) {
  for (let at = 0; at < flat.length; at += 2) {
    const count = (multiset.get(flat[at]) ?? 0n) + sign * BigInt(flat[at + 1]);
    if (count === 0n) multiset.delete(flat[at]);
    else multiset.set(flat[at], count);
  }
  return multiset;
}

function contentAt(cell, step) {
  if (known.cell !== cell) known = { cell, done: 0, content: new Map() };
  const { changes } = histories[cell];
  const apply = (change, sign) => addTo(addTo(known.content, change.consumed, -sign), change.produced, sign);
  const wanted = countUpTo(changes, step);
  while (known.done < wanted) apply(changes[known.done++], 1n);
  while (known.done > wanted) apply(changes[--known.done], -1n);
  return known.content;
}

const collator = new Intl.Collator("en", { numeric: true });

/** A multiset as a program writes it, up to so many distinct symbols. */
function written(multiset, most = 2000) {
  const sorted = [...multiset].sort(([a], [b]) => collator.compare(nameOf(a), nameOf(b)));
  const shown = sorted.slice(0, most).map(([symbol, count]) => nameOf(symbol) + (count === 1n ? "" : `^${count}`));
  return shown.join(" ") + (sorted.length > most ? ` and ${sorted.length - most} more` : "");
}

const writtenMessage = (flat) => written(addTo(new Map(), flat));

function messagesOf(step) {
  return evolutionsOf(step).flatMap(({ cell, sent }) =>
    sent.flatMap(([receivers, flat]) => receivers.map((to) => ({ from: cell, to, flat }))));
}
