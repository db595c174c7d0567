// The messages of one step, on their way along the arcs.

import { byId, find, shape, shortened } from "page/dom.js";
import { sorted, written } from "page/multiset.js";

/** @typedef {import("page/digraph.js").Arc} Arc */
/** @typedef {import("page/multiset.js").Entry} Entry */
/** @typedef {import("page/viewer.js").Run} Run */
/** @typedef {{symbols: Entry[], fate?: string}} Message */

/** The phase of a step in which every message is where it rests. Phases run from 0 to 1. */
export const AT_REST = 0.5;
const LONGEST_CAPTION = 13;
const LONGEST_TIP = 400;
const MOST_DOTS = 3;

/** @type {Record<string, {sign: string, words: string, phases?: [number, number]}>} */
const FATES = {
  // One that is lost or held up gets no further than its rest, and a late one goes on from there.
  dropped: { sign: "", words: " (lost)", phases: [0, AT_REST] },
  delayed: { sign: "late: ", words: " (delayed)", phases: [0, AT_REST] },
  arrived: { sign: "", words: " (arrives late)", phases: [AT_REST, 1] },
  repeated: { sign: "2× ", words: " (repeated)" },
  faulty: { sign: "! ", words: " (a violation)" },
};

export class Messages {
  /** @type {{arc: Arc, token: SVGElement, phases: [number, number]}[]} */
  #onArcs = [];
  /** @type {{cell: number, token: SVGElement}[]} */
  #vanished = [];

  /** @param {import("page/digraph.js").Digraph} digraph */
  constructor(digraph) {
    this.digraph = digraph;
    this.layer = find("#messages", SVGElement, digraph.svg);
  }

  /**
   * @param {Run} run
   * @param {number} step
   */
  showStep(run, step) {
    const { scene, history, palette } = run;
    const traffic = this.#traffic(run, step);
    const hasLabels = traffic.size <= scene.mostLabels;
    this.#onArcs = [...traffic].map(([arc, { symbols, fate = "" }]) => {
      const entries = sorted(symbols);
      const colours = [...new Set(entries.map(({ name }) => palette.shade(name)))];
      const { sign = "", words = "", phases = [0, 1] } = FATES[fate] ?? {};
      let parts = dots(colours, scene.dot, 0);
      if (hasLabels) parts = labelled(sign + caption(entries), colours);
      else if (fate === "faulty") parts = labelled("!", []);
      const token = shape("g", { class: `message ${fate}` }, ...parts);
      const ends = `${scene.cells[arc.from].label} → ${scene.cells[arc.to].label}`;
      explainOnHover(token, () => `${ends}: ${written(entries)}${words}`);
      token.onclick = () => this.digraph.listener.choose(arc.from, arc.to);
      arc.group.style.setProperty("--shade", colours[0] ?? "");
      return { arc, token, phases };
    });
    const senders = history.evolutionsOf(step).filter(({ vanished }) => vanished.length > 0);
    this.#vanished = senders.map(({ cell, vanished }) => {
      const lost = sorted(vanished.flatMap(({ symbols }) => symbols));
      const token = shape("g", { class: "message vanished" }, ...labelled(`${caption(lost)} vanished`, []));
      explainOnHover(token, () => vanished.map(({ text }) => text).join("\n"));
      return { cell, token };
    });

    const arcs = [...traffic.keys()];
    this.digraph.classify("busy", arcs);
    for (const fate of ["dropped", "faulty"]) {
      const befallen = arcs.filter((arc) => traffic.get(arc)?.fate === fate);
      this.digraph.classify(fate, befallen);
    }
    this.layer.replaceChildren(...[...this.#onArcs, ...this.#vanished].map(({ token }) => token));
    byId("tip").hidden = true;
  }

  /** @param {number} phase */
  move(phase) {
    for (const { arc, token, phases } of this.#onArcs) {
      const own = Math.min(Math.max(phase, phases[0]), phases[1]);
      const way = own < AT_REST ? arc.rest : 1 - arc.rest;
      token.setAttribute("transform", `translate(${arc.route.label(arc.rest + (2 * own - 1) * way, 1)})`);
    }
    for (const { cell, token } of this.#vanished) {
      const [x, y] = this.digraph.places[cell];
      token.setAttribute("transform", `translate(${x} ${y - this.digraph.scene.radius - 14})`);
    }
  }

  /**
   * What is on each arc in a step.
   * @param {Run} run
   * @param {number} step
   */
  #traffic({ history }, step) {
    /** @type {Map<Arc, Message>} */
    const traffic = new Map();
    /** @type {(from: number | null, to: number | null, change: Partial<Message>) => void} */
    const note = (from, to, change) => {
      const arc = this.digraph.arc(from, to);
      if (arc) traffic.set(arc, { symbols: [], ...traffic.get(arc), ...change });
    };
    for (const { kind, from, to, added } of history.effectsOf(step)) {
      if (kind === "arrived") note(from, to, { symbols: added, fate: kind });
    }
    for (const { from, to, symbols, fate } of history.messagesOf(step)) note(from, to, { symbols, fate });
    for (const { from, to } of history.violations.get(step) ?? []) note(from, to, { fate: "faulty" });
    return traffic;
  }
}

/**
 * A message in a few letters: all of it, or else its first symbol and how many more it has.
 * @param {Entry[]} symbols
 */
function caption(symbols) {
  const entries = sorted(symbols.map((entry) => ({ ...entry, text: entry.label })));
  const whole = written(entries);
  if (whole.length <= LONGEST_CAPTION || entries.length === 1) return shortened(whole, LONGEST_CAPTION);
  return `${shortened(entries[0].text, LONGEST_CAPTION)} +${entries.length - 1}`;
}

/**
 * A label in the first colour, with a dot peeping out for each of the others.
 * @param {string} label
 * @param {string[]} colours
 */
function labelled(label, [first = "none", ...others]) {
  const width = 6.6 * label.length + 12;
  const pill = shape("rect", { x: -width / 2, y: -9.5, width, height: 19, rx: 9.5, fill: first });
  return [...dots(others, 8, width / 2), pill, shape("text", { y: 4 }, label)];
}

/**
 * A row of overlapping dots, of which the first is uppermost and has its centre at `x`.
 * @param {string[]} colours
 * @param {number} r
 * @param {number} x
 */
function dots(colours, r, x) {
  const row = colours
    .slice(0, MOST_DOTS)
    .map((fill, nth) => shape("circle", { cx: x + 0.8 * r * nth, r, fill }));
  return row.reverse();
}

/**
 * A browser's own tooltip comes late and is small, which does not suit a lecture.
 * @param {SVGElement} token
 * @param {() => string} text
 */
function explainOnHover(token, text) {
  token.onpointerenter = () => {
    const { x, y, width } = token.getBoundingClientRect();
    const tip = byId("tip");
    tip.textContent = shortened(text(), LONGEST_TIP);
    tip.hidden = false;
    tip.style.left = `${Math.max(x + (width - tip.offsetWidth) / 2, 0)}px`;
    tip.style.top = `${Math.max(y - tip.offsetHeight - 6, 0)}px`;
  };
  token.onpointerleave = () => {
    byId("tip").hidden = true;
  };
}
