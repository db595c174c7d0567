// One cell in one step: its state, its content and its mail.

import { byId, element, fill } from "page/dom.js";
import { written } from "page/multiset.js";

/** @typedef {import("page/multiset.js").Entry} Entry */

/**
 * @param {import("page/viewer.js").Run} run
 * @param {number} step
 * @param {number} cell
 */
export function showCell({ scene, history }, step, cell) {
  const { id, label, depth } = scene.cells[cell];
  const facts = label === id ? [] : [`ID ${id}`];
  if (cell === scene.general) facts.push("the general");
  else if (depth !== null) facts.push(`depth ${depth}`);
  byId("cell-name").replaceChildren(`Cell ${label} `, element("small", "", facts.join(", ")));

  const { state, status } = history.cells[cell];
  const states = new Set([step - 1, step].map((at) => scene.states[state.at(at)][0]));
  const hindrance = status.at(step) === "running" ? "" : ` (${status.at(step)})`;
  byId("cell-state").textContent = [...states].join(" → ") + hindrance;
  byId("cell-content").textContent = written(history.contentAt(cell, step).values());

  /** @type {(symbols: Entry[], arrow: string, cells: number[]) => HTMLElement} */
  const mail = (symbols, arrow, cells) => {
    const labels = cells.map((other) => scene.cells[other].label);
    return element("span", "", `${written(symbols)} ${arrow} ${labels.join(", ")}`);
  };
  const evolution = history.evolutionsOf(step).find((one) => one.cell === cell);
  fill(byId("cell-sent"), evolution?.sent ?? [], ({ symbols, to }) => mail(symbols, "→", to));
  for (const { text } of evolution?.vanished ?? []) byId("cell-sent").append(element("span", "alarm", text));
  const received = history.messagesOf(step).filter(({ to, isOnTime }) => to === cell && isOnTime);
  fill(byId("cell-received"), received, ({ symbols, from }) => mail(symbols, "←", [from]));
}

/**
 * Lists what faults did in a step, and what the audit found in it.
 * @param {import("page/viewer.js").Run} run
 * @param {number} step
 */
export function showMishaps({ history }, step) {
  fill(byId("effects"), history.effectsOf(step), ({ text }) => element("li", "", text));
  fill(byId("violations"), history.violations.get(step) ?? [], ({ text }) => element("li", "", text));
}
