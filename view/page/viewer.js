// Shows one moment of a run, which is a step and a cell, in every part of the page.

import { showCell, showMishaps } from "page/cell-card.js";
import { Diagram } from "page/diagram.js";
import { Digraph } from "page/digraph.js";
import { byId, find, onSubmit } from "page/dom.js";
import { drawLegend } from "page/legend.js";
import { AT_REST, Messages } from "page/messages.js";
import { Palette } from "page/palette.js";
import { Rules } from "page/rules.js";

/** @typedef {import("page/history.js").History} History */
/** @typedef {import("page/types.js").Patterns} Patterns */
/** @typedef {import("page/types.js").Scene} Scene */

/**
 * @typedef {object} Run
 * @property {Scene} scene
 * @property {History} history
 * @property {Palette} palette
 * @property {number[]} rows The cells from the general down, with those that it cannot reach last.
 * @property {number[]} rowOf Each cell's place among the rows.
 */

const ZOOM_STEP = 1.5;

/** It fires "show" whenever it has shown a moment. */
export class Viewer extends EventTarget {
  diagram = new Diagram();
  /** @type {number | undefined} The head of the arc that was last clicked, whose tail is the chosen cell. */
  head;

  /**
   * @param {Scene} scene
   * @param {History} history
   */
  constructor(scene, history) {
    super();
    this.step = history.firstStep;
    this.cell = scene.general;
    this.run = prepare(scene, history);
    this.digraph = this.#drawDigraph(scene);
    this.messages = new Messages(this.digraph);
    this.rules = new Rules(scene);

    byId("zoom-in").onclick = () => this.digraph.zoomBy(ZOOM_STEP, this.cell);
    byId("zoom-out").onclick = () => this.digraph.zoomBy(1 / ZOOM_STEP, this.cell);
    const redraw = () => this.load(this.run.scene, this.run.history, this.step);
    new ResizeObserver(redraw).observe(this.diagram.canvas);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redraw);
  }

  /**
   * Takes a run that has grown or been replaced, and shows one of its steps.
   * @param {Scene} scene
   * @param {History} history
   * @param {number} step
   */
  load(scene, history, step) {
    // The same drawing is kept, with any cells that have been dragged.
    if (scene.svg !== this.run.scene.svg) {
      this.digraph = this.#drawDigraph(scene);
      this.messages = new Messages(this.digraph);
    }
    if (scene !== this.run.scene) this.rules = new Rules(scene);
    this.run = prepare(scene, history);
    drawLegend(this.run);
    this.diagram.draw(this.run);
    this.#draw(step, this.cell < scene.cells.length ? this.cell : scene.general);
  }

  /**
   * @param {number} step It is brought into range.
   * @param {number} [cell]
   */
  show(step, cell = this.cell) {
    if (step !== this.step || cell !== this.cell) this.#draw(step, cell);
  }

  /**
   * @param {number} wanted
   * @param {number} cell
   */
  #draw(wanted, cell) {
    const { run } = this;
    const step = Math.min(Math.max(wanted, run.history.firstStep), run.history.lastStep);
    if (cell !== this.cell) this.head = undefined;
    this.step = step;
    this.cell = cell;
    this.digraph.showStep(run, step);
    this.digraph.showChoice(cell);
    this.messages.showStep(run, step);
    this.messages.move(AT_REST);
    this.diagram.moveCursor(step, run.rowOf[cell]);
    showCell(run, step, cell);
    showMishaps(run, step);
    this.rules.show(run.history, step, cell);
    this.dispatchEvent(new Event("show"));
  }

  /**
   * @param {Scene} scene
   * @returns {Digraph}
   */
  #drawDigraph(scene) {
    return new Digraph(scene, {
      choose: (cell, head) => {
        this.cell = cell;
        this.head = head;
        this.#draw(this.step, cell);
      },
      moved: () => this.messages.move(AT_REST),
    });
  }
}

/** @type {(scene: Scene, history: History) => Run} */
function prepare(scene, history) {
  const depthOf = (/** @type {number} */ cell) => scene.cells[cell].depth ?? scene.cells.length;
  const rows = [...scene.cells.keys()].sort((a, b) => depthOf(a) - depthOf(b));
  const rowOf = new Array(rows.length);
  for (const [row, cell] of rows.entries()) rowOf[cell] = row;
  return { scene, history, palette: new Palette(scene, history), rows, rowOf };
}

/** The two boxes in which patterns are typed. */
export class PatternBoxes {
  #colourBy = find("#colour-by input", HTMLInputElement);
  #markArcs = find("#mark-arcs input", HTMLInputElement);

  /** @param {(patterns: Patterns) => void} apply Called when either is changed. */
  constructor(apply) {
    const changed = () =>
      apply({ colourBy: this.#colourBy.value.trim() || null, markArcs: this.#markArcs.value.trim() || null });
    for (const id of ["colour-by", "mark-arcs"]) {
      // Submitting takes the focus away, and that is a change.
      onSubmit(id, () => {});
      byId(id).addEventListener("change", changed);
    }
  }

  /** @param {Patterns} patterns */
  show({ colourBy, markArcs }) {
    this.#colourBy.value = colourBy ?? "";
    this.#markArcs.value = markArcs ?? "";
  }
}
