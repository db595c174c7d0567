// The program beside the digraph. The rules that a cell applied are lit, and the others of its state say why not.

import { byId, element } from "page/dom.js";
import { coloured } from "page/syntax.js";

/** Of a program with more rules than this, only some are listed: those of the cell's state. */
const MOST_LISTED = 300;

export class Rules {
  /** @type {Map<number, HTMLElement>} */
  #texts = new Map();
  /** What is listed, so that an unchanged list keeps its place and any selection. */
  #shown = "";

  /** @param {import("page/types.js").Scene} scene */
  constructor(scene) {
    this.scene = scene;
  }

  /**
   * @param {import("page/history.js").History} history
   * @param {number} step
   * @param {number} cell
   */
  show(history, step, cell) {
    const applied = history.evolutionsOf(step).find((one) => one.cell === cell)?.applied ?? new Map();
    const { reasons, caption } = this.#explain(history, step, cell, applied.size > 0);
    byId("rules-caption").textContent = caption;
    const key = JSON.stringify([[...applied], reasons && [...reasons]]);
    if (key === this.#shown) return;
    this.#shown = key;

    const { rules } = this.scene;
    const own = [...new Set([...applied.keys(), ...(reasons?.keys() ?? [])])].sort((a, b) => a - b);
    const all = rules.length > MOST_LISTED && own.length > 0 ? own : [...rules.keys()];
    const items = all.slice(0, MOST_LISTED).map((rule) => {
      const item = element("li", "", element("b", "", rules[rule]?.[0] ?? "?"), this.#text(rule));
      if (applied.has(rule)) {
        item.className = "lit";
        item.append(element("i", "times", applied.get(rule) === 1 ? "" : `×${applied.get(rule)}`));
      } else if (reasons?.has(rule)) {
        item.className = "refused";
        item.append(element("p", "why", reasons.get(rule) ?? ""));
      } else if (reasons) {
        item.className = "other";
      }
      return item;
    });
    byId("rules").replaceChildren(...items);
    if (all.length > MOST_LISTED) {
      byId("rules").append(element("li", "", element("b", "", "…"), `${all.length - MOST_LISTED} more`));
    }
    bringIntoView(byId("rules"));
  }

  /**
   * @param {import("page/history.js").History} history
   * @param {number} step
   * @param {number} cell
   * @param {boolean} evolves
   */
  #explain(history, step, cell, evolves) {
    const status = history.cells[cell].status.at(step);
    const reasons = history.cells[cell].reasons.at(step);
    if (!this.scene.hasRules) return { reasons: null, caption: "this program is not written in rules" };
    if (status !== "running") return { reasons: null, caption: `the cell is ${status}, and tries none` };
    if (step === history.lastStep && history.haltReasons) {
      const last = history.haltReasons.has(cell) ? history.haltReasons.get(cell) : reasons;
      if (last?.size) return { reasons: last, caption: "and why none applies after this last step" };
    }
    if (step === history.firstStep) return { reasons: null, caption: "take a step to see which apply" };
    if (!reasons) return { reasons, caption: "too large to explain here; psquad log --why does" };
    if (evolves) return { reasons, caption: `in step ${step}` };
    return { reasons, caption: reasons.size > 0 ? `none applied in step ${step}` : "its state has none" };
  }

  /** @param {number} rule */
  #text(rule) {
    const written = this.scene.rules[rule]?.[1] ?? "";
    const text = this.#texts.get(rule) ?? element("code", "", ...coloured(written));
    this.#texts.set(rule, text);
    return text;
  }
}

/**
 * Scrolls to the rules of the cell's state, unless they are in sight. If they do not all fit, a lit one wins.
 * @param {HTMLElement} list
 */
function bringIntoView(list) {
  const own = /** @type {HTMLElement[]} */ ([...list.querySelectorAll(".lit, .refused")]);
  /** @type {(item: HTMLElement) => number} */
  const bottom = (item) => item.offsetTop + item.offsetHeight;
  if (own.length === 0) return;
  const top = own[0].offsetTop;
  if (top < list.scrollTop || bottom(own[own.length - 1]) > list.scrollTop + list.clientHeight)
    list.scrollTop = top;
  const lit = own.find((item) => item.className === "lit");
  if (lit && bottom(lit) > list.scrollTop + list.clientHeight)
    list.scrollTop = bottom(lit) - list.clientHeight;
}
