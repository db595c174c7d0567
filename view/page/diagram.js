// The space-time diagram: a row for each cell, by depth, and a column for each step.

import { byId, element, find } from "page/dom.js";

/** @typedef {import("page/viewer.js").Run} Run */
/** @typedef {CanvasRenderingContext2D} Pen */

/** Strokes in a tile of 8 by 8, which tell the states apart without colour. */
const HATCHES = [
  "M0 8L8 0",
  "M4 0V8",
  "M0 0L8 8",
  "M0 4H8",
  "M0 0L8 8M0 8L8 0",
  "M4 0V8M0 4H8",
  "M2 2H6V6H2Z",
];

/**
 * The marks of mishaps: each one's outline round the origin, colour, and name in the legend.
 * @type {Record<string, {path: string, colour: string, name: string}>}
 */
export const MARKS = {
  dropped: { path: "M-3 -3l6 6m0 -6l-6 6", colour: "var(--fault)", name: "lost" },
  delayed: { path: "M-3 -3l6 3l-6 3z", colour: "var(--fault)", name: "late" },
  repeated: { path: "M-2 -3v6m4 -6v6", colour: "var(--fault)", name: "repeated" },
  put: { path: "M-4 0h8m-4 -4v8", colour: "var(--fault)", name: "put" },
  vanished: { path: "M0 -4l4 4l-4 4l-4 -4z", colour: "var(--alarm)", name: "vanished" },
  violation: { path: "M0 -5v6m0 2v2", colour: "var(--alarm)", name: "violation" },
};

/** @param {string} colour A colour, or a CSS variable, which a canvas does not know. */
function resolved(colour) {
  const variable = colour.match(/^var\((.*)\)$/);
  return variable ? getComputedStyle(document.body).getPropertyValue(variable[1]) : colour;
}

/** @param {HTMLCanvasElement} canvas */
export function penOf(canvas) {
  return /** @type {Pen} */ (canvas.getContext("2d"));
}

/**
 * @param {Pen} pen
 * @param {import("page/palette.js").Look} look
 */
export function paintOf(pen, { fill, hatch }) {
  if (hatch === 0) return resolved(fill);
  const tile = penOf(Object.assign(element("canvas", ""), { width: 8, height: 8 }));
  tile.fillStyle = fill;
  tile.fillRect(0, 0, 8, 8);
  tile.strokeStyle = "#0000001c";
  tile.stroke(new Path2D(HATCHES[hatch % HATCHES.length]));
  return pen.createPattern(tile.canvas, "repeat") ?? fill;
}

export class Diagram {
  canvas = find("#diagram canvas", HTMLCanvasElement);
  /** A run that has just begun is not drawn in slabs, if this leaves room for steps to come. */
  fewestColumns = 1;
  /** Where the squares are. */
  #grid = { left: 0, width: 1, height: 1, column: 1, row: 1, firstStep: 0 };

  /** @param {Run} run */
  draw(run) {
    const { canvas } = this;
    const { firstStep, lastStep } = run.history;
    const type = Number.parseFloat(getComputedStyle(canvas).fontSize);
    const left = 4 * type;
    const width = Math.max(canvas.clientWidth - left, 1);
    const height = Math.max(canvas.clientHeight - 1.4 * type, 1);
    const column = width / Math.max(lastStep - firstStep + 1, this.fewestColumns);
    this.#grid = { left, width, height, column, row: height / run.rows.length, firstStep };

    canvas.width = canvas.clientWidth * devicePixelRatio;
    canvas.height = canvas.clientHeight * devicePixelRatio;
    const pen = penOf(canvas);
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.fillStyle = resolved("var(--panel)");
    pen.fillRect(left, 0, width, height);
    this.#drawSquares(pen, run);
    this.#drawStatuses(pen, run);
    this.#drawMarks(pen, run);
    this.#drawAxes(pen, run, type);
  }

  /**
   * @param {number} step
   * @param {number} row
   */
  moveCursor(step, row) {
    const grid = this.#grid;
    const cursor = byId("cursor").style;
    cursor.left = `${this.#x(step)}px`;
    cursor.width = `${grid.column}px`;
    cursor.height = `${grid.height}px`;
    const pointer = byId("row").style;
    pointer.left = `${grid.left - 5}px`;
    pointer.top = `${row * grid.row}px`;
    pointer.height = `${grid.row}px`;
  }

  /**
   * The step and the row under a pointer. Either may be out of range.
   * @param {PointerEvent} event
   */
  pointedAt({ offsetX, offsetY }) {
    const { left, column, row, firstStep } = this.#grid;
    return { step: firstStep + Math.floor((offsetX - left) / column), row: Math.floor(offsetY / row) };
  }

  /** @param {number} step */
  #x(step) {
    const { left, column, firstStep } = this.#grid;
    return left + (step - firstStep) * column;
  }

  /** @type {(pen: Pen, run: Run) => void} */
  #drawSquares(pen, { rows, palette, history }) {
    const { row } = this.#grid;
    const end = history.lastStep + 1;
    const paints = palette.looks.map((look) => paintOf(pen, look));
    for (const [nth, cell] of rows.entries()) {
      const top = Math.round(nth * row);
      const height = Math.round((nth + 1) * row) - top - (row > 6 ? 1 : 0);
      for (const { value, from, until } of palette.tracks[cell].spans(end)) {
        const right = Math.round(this.#x(until));
        // The last look, in which a squad fires, shows however short it is.
        const width = Math.max(right - Math.round(this.#x(from)), until === end ? 3 : 0);
        pen.fillStyle = paints[value];
        pen.fillRect(right - width, top, width, height);
      }
    }
  }

  /**
   * Veils the steps that a cell misses, with a dashed line if it is frozen and a solid one if it has crashed.
   * @type {(pen: Pen, run: Run) => void}
   */
  #drawStatuses(pen, { rows, history }) {
    const { row, column } = this.#grid;
    pen.fillStyle = resolved("var(--veil)");
    pen.lineWidth = Math.min(2, row);
    for (const [nth, cell] of rows.entries()) {
      for (const { value, from, until } of history.cells[cell].status.spans(history.lastStep + 1)) {
        if (value === "running") continue;
        const width = (until - from) * column;
        pen.fillRect(this.#x(from), nth * row, width, row);
        pen.setLineDash(value === "frozen" ? [3, 2] : []);
        pen.strokeStyle = resolved(value === "frozen" ? "var(--frost)" : "var(--fault)");
        pen.stroke(new Path2D(`M${this.#x(from)} ${(nth + 0.5) * row}h${width}`));
      }
    }
    pen.setLineDash([]);
  }

  /** @type {(pen: Pen, run: Run) => void} */
  #drawMarks(pen, { rowOf, history, palette }) {
    const { row, column } = this.#grid;
    const radius = Math.max(Math.min(column / 3.5, row / 3.2, 4), 0.6);
    const outlines = new Map(Object.keys(MARKS).map((kind) => [kind, new Path2D()]));
    /** @type {(step: number, cell: number) => [number, number]} */
    const middle = (step, cell) => [this.#x(step + 0.5), (rowOf[cell] + 0.5) * row];
    /** @type {(kind: string, step: number, cell: number) => void} */
    const mark = (kind, step, cell) => {
      const shift = new DOMMatrix().translate(...middle(step, cell));
      outlines.get(kind)?.addPath(new Path2D(MARKS[kind].path), shift);
    };
    for (const [step, evolutions] of history.evolutions) {
      for (const { cell, sent, vanished } of evolutions) {
        if (vanished.length > 0) mark("vanished", step, cell);
        if (sent.length === 0) continue;
        pen.fillStyle = palette.shade(sent[0].symbols[0]?.name);
        pen.beginPath();
        pen.arc(...middle(step, cell), radius, 0, 2 * Math.PI);
        pen.fill();
      }
    }
    for (const [step, effects] of history.effects) {
      for (const { kind, to } of effects) mark(kind, step, to);
    }
    for (const [step, violations] of history.violations) {
      for (const { from, to } of violations) mark("violation", step, from ?? to ?? 0);
    }
    pen.lineWidth = 1.8;
    for (const [kind, outline] of outlines) {
      pen.strokeStyle = resolved(MARKS[kind].colour);
      pen.stroke(outline);
    }
  }

  /**
   * @param {Pen} pen
   * @param {Run} run
   * @param {number} type The size of the labels.
   */
  #drawAxes(pen, { scene, rows, history }, type) {
    const { left, height, column, row, firstStep } = this.#grid;
    const below = height + 0.85 * type;
    pen.fillStyle = resolved("var(--soft)");
    pen.font = `${type}px ${getComputedStyle(this.canvas).fontFamily}`;
    pen.textBaseline = "middle";
    pen.textAlign = "right";
    for (let nth = 0; nth < rows.length; nth += Math.ceil((1.15 * type) / row)) {
      const y = Math.max((nth + 0.5) * row, type / 2);
      pen.fillText(scene.cells[rows[nth]].label.slice(0, 6), left - 8, y, left - 8);
    }
    pen.fillText("step", left - type, below);

    const least = (5 * type) / column;
    const power = 10 ** Math.max(Math.floor(Math.log10(least)), 0);
    const interval = power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
    pen.textAlign = "center";
    for (let step = Math.ceil(firstStep / interval) * interval; step <= history.lastStep; step += interval) {
      const label = String(step);
      const rightmost = this.canvas.clientWidth - pen.measureText(label).width / 2;
      pen.fillText(label, Math.min(this.#x(step + 0.5), rightmost), below);
    }
  }
}
