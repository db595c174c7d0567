// The buttons that break a live run, and the list of its faults.

import { order } from "page/connection.js";
import { byId, element, fill, find, onSubmit } from "page/dom.js";

/** @typedef {import("page/types.js").LiveState} LiveState */

export class Faults {
  #heads = find("#break-arc", HTMLSelectElement);
  #steps = find("#break-steps", HTMLInputElement);
  /** What the list and the choice of arcs were last filled with. They are kept, so that a click is not lost. */
  #listed = "";
  #offered = "";

  /**
   * @param {import("page/viewer.js").Viewer} viewer
   * @param {LiveState} state
   */
  constructor(viewer, state) {
    this.viewer = viewer;
    this.state = state;
    const arc = () => ({ from: viewer.cell, to: Number(this.#heads.value) });
    const steps = () => this.#steps.valueAsNumber;
    byId("cut").onclick = () => this.#order({ do: "cut", ...arc() });
    byId("mend").onclick = () => this.#order({ do: "mend", ...arc() });
    byId("delay").onclick = () => this.#order({ do: "delay", ...arc(), steps: steps() });
    byId("freeze").onclick = () => this.#order({ do: "freeze", cell: viewer.cell, steps: steps() });
    byId("crash").onclick = () => this.#order({ do: "crash", cell: viewer.cell });
    onSubmit("put", (input) => this.#order({ do: "put", cell: viewer.cell, symbols: input.value }));
    byId("go-back").onclick = () => order({ do: "go-back", step: viewer.step });
    this.#heads.onchange = () => {
      viewer.head = Number(this.#heads.value);
      this.show(this.state);
    };
    viewer.addEventListener("show", () => this.show(this.state));
  }

  /** @param {LiveState} state */
  show(state) {
    this.state = state;
    const { digraph, cell, head, run } = this.viewer;
    const next = (this.#after() ?? state.clock) + 1;
    const isPast = this.viewer.step < run.history.lastStep;
    byId("break-from").textContent = `From step ${next}`;
    byId("break").classList.toggle("past", isPast);
    byId("go-back").hidden = !isPast;
    byId("run-to").hidden = isPast;
    for (const name of document.querySelectorAll(".break-cell"))
      name.textContent = run.scene.cells[cell].label;

    const heads = digraph.arcs.filter(({ from }) => from === cell).map(({ to }) => to);
    const offered = JSON.stringify(heads);
    if (offered !== this.#offered) {
      this.#heads.replaceChildren(...heads.map((to) => new Option(run.scene.cells[to].label, String(to))));
      this.#offered = offered;
    }
    this.#heads.value = String(head ?? heads[0]);
    const picked = digraph.arc(cell, head ?? heads[0]);
    digraph.classify("picked", head === undefined ? [] : [picked]);

    const cuts = state.faults.flatMap(({ cut }) => cut ?? []);
    const inForce = cuts.filter(({ first, last }) => first <= next && next <= (last ?? next));
    const cutArcs = inForce.map(({ from, to }) => digraph.arc(from, to));
    digraph.classify("cut", cutArcs);
    byId("mend").hidden = !picked || !cutArcs.includes(picked);
    byId("cut").hidden = !byId("mend").hidden;
    for (const id of ["cut", "delay"]) byId(id).toggleAttribute("disabled", !picked);
    this.#list(state);
  }

  /** The step to go back to first, unless the page shows the present of a run that can go on. */
  #after() {
    const { step, run } = this.viewer;
    return step < run.history.lastStep || this.state.ending ? step : undefined;
  }

  /** @param {import("page/connection.js").Command} command */
  #order(command) {
    // The arc stays marked from here on, as if it had been clicked.
    if (typeof command.to === "number") this.viewer.head = command.to;
    order({ ...command, after: this.#after() });
  }

  /** @param {LiveState} state */
  #list({ faults }) {
    const listed = JSON.stringify(faults);
    if (listed === this.#listed) return;
    this.#listed = listed;
    fill(byId("specs"), faults, ({ text }) => {
      const remove = element("button", "remove");
      remove.title = "Take this fault back, and go on from before it";
      remove.setAttribute("aria-label", `Take back ${text}`);
      remove.onclick = () => order({ do: "remove", fault: text });
      return element("li", "", element("span", "", text), remove);
    });
  }
}
