// The run, and what can be asked of it. Cells, states, rules and symbols are numbers here.

const byId = (id) => document.getElementById(id);

/** An element whose string children are text, never markup. */
function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

const [run, symbols, firstContents, rawSteps, rawViolations] = JSON.parse(byId("script").textContent);
const lastStep = rawSteps.length;

/** For each step from 0, what the cells that evolved did. */
const steps = [[], ...rawSteps].map((evolutions, step) =>
  evolutions.map(([cell, state, applied, consumed, produced, sent]) => ({ step, cell, state, applied, consumed, produced, sent })));

/** For each cell, the states that it entered, and the changes to its content, in order of step. */
const histories = run.cells.map((_, cell) => ({
  states: [{ step: 0, state: run.startState }],
  changes: [{ step: 0, consumed: [], produced: firstContents[cell] }],
}));
for (const evolution of steps.flat()) {
  const { states, changes } = histories[evolution.cell];
  if (states.at(-1).state !== evolution.state) states.push(evolution);
  changes.push(evolution);
  for (const [receivers, produced] of evolution.sent) {
    const arrival = { step: evolution.step, consumed: [], produced };
    for (const to of receivers) histories[to].changes.push(arrival);
  }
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

/** Adds a list of symbols and counts, which come by turns, to a multiset. Counts may pass 2^53. */
function addTo(multiset, flat, sign = 1n) {
  for (let at = 0; at < flat.length; at += 2) {
    const count = (multiset.get(flat[at]) ?? 0n) + sign * BigInt(flat[at + 1]);
    if (count === 0n) multiset.delete(flat[at]);
    else multiset.set(flat[at], count);
  }
  return multiset;
}

/** The content last asked for. The next is usually a few changes away, either way. */
let known = { cell: null };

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
  const sorted = [...multiset].sort(([a], [b]) => collator.compare(symbols[a], symbols[b]));
  const shown = sorted.slice(0, most).map(([symbol, count]) => symbols[symbol] + (count === 1n ? "" : `^${count}`));
  return shown.join(" ") + (sorted.length > most ? ` and ${sorted.length - most} more` : "");
}

const writtenMessage = (flat) => written(addTo(new Map(), flat));

function messagesOf(step) {
  return steps[step].flatMap(({ cell, sent }) =>
    sent.flatMap(([receivers, flat]) => receivers.map((to) => ({ from: cell, to, flat }))));
}
