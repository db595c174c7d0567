// The drawing of the digraph: its cells' looks, its arcs' classes, dragging and zooming.

import { byId, find, shape, shortened } from "page/dom.js";
import { plus, Route } from "page/geometry.js";

/** @typedef {import("page/types.js").Point} Point */
/** @typedef {import("page/types.js").Scene} Scene */
/** @typedef {import("page/viewer.js").Run} Run */

/**
 * @typedef {object} ArcShape
 * @property {Route} route
 * @property {SVGElement} group
 * @property {SVGElement | null} label Its weight, which the arc back may share.
 * @typedef {import("page/types.js").SceneArc & ArcShape} Arc
 */

/** A small digraph is shown in a frame of this size, so that its cells do not grow huge. */
const SMALLEST_FRAME = { width: 600, height: 330 };
const MOST_ZOOM = 24;

export class Digraph {
  #zoom = 1;
  /** @type {Map<string, Arc>} */
  #byEnds = new Map();
  /** @type {Map<string, Set<Arc>>} The arcs that have each class. */
  #classes = new Map();

  /**
   * @param {Scene} scene
   * @param {object} listener
   * @param {(cell: number, head?: number) => void} listener.choose A cell, or an arc from it, was clicked.
   * @param {() => void} listener.moved A cell was dragged.
   */
  constructor(scene, listener) {
    this.scene = scene;
    this.listener = listener;
    this.places = scene.cells.map(({ place }) => place);
    // psquad has escaped the names in this markup.
    byId("digraph").innerHTML = scene.svg;
    byId("digraph").style.setProperty("--zoom", "1");
    this.svg = find("svg", SVGSVGElement, byId("digraph"));
    this.#widenFrame();
    this.cells = this.#layer("cells").map((group, cell) => this.#adoptCell(group, cell));
    const labels = this.#layer("weights").values();
    this.arcs = this.#layer("arcs").map((group, nth) => this.#adoptArc(group, scene.arcs[nth], labels));
  }

  /**
   * @param {number | null} from
   * @param {number | null} to
   */
  arc(from, to) {
    return this.#byEnds.get(`${from} ${to}`);
  }

  /**
   * Gives a class to these arcs and their weights, and takes it from all others.
   * @param {string} name
   * @param {(Arc | undefined)[]} arcs
   */
  classify(name, arcs) {
    const wanted = new Set(arcs.flatMap((arc) => arc ?? []));
    for (const { group, label } of this.#classes.get(name) ?? []) {
      group.classList.remove(name);
      label?.classList.remove(name);
    }
    for (const { group, label } of wanted) {
      group.classList.add(name);
      label?.classList.add(name);
    }
    this.#classes.set(name, wanted);
  }

  /**
   * @param {Run} run
   * @param {number} step
   */
  showStep({ history, palette }, step) {
    for (const [cell, { group, body, text }] of this.cells.entries()) {
      const status = history.cells[cell].status.at(step);
      group.classList.toggle("frozen", status === "frozen");
      group.classList.toggle("crashed", status === "crashed");
      const { inside, fill, ink } = palette.lookAt(cell, step);
      group.style.color = ink;
      body.style.fill = fill;
      const short = shortened(inside, 8);
      if (text.textContent === short) continue;
      text.textContent = short;
      text.setAttribute("font-size", String(Math.min(Math.floor(62 / Math.max(short.length, 1)), 12)));
    }
    const marked = history.marks.flatMap((heads, tail) => heads.at(step).map((head) => this.arc(tail, head)));
    this.classify("marked", marked);
    this.svg.classList.toggle("has-marks", marked.length > 0);
  }

  /** @param {number} chosen */
  showChoice(chosen) {
    for (const [cell, { group }] of this.cells.entries()) group.classList.toggle("chosen", cell === chosen);
    const near = this.arcs.filter(({ from }) => from === chosen);
    this.classify("near", near);
  }

  /**
   * @param {number} factor
   * @param {number} cell The cell to keep in the middle.
   */
  zoomBy(factor, cell) {
    this.#zoom = Math.min(Math.max(this.#zoom * factor, 1), MOST_ZOOM);
    const frame = byId("digraph");
    frame.style.setProperty("--zoom", String(this.#zoom));
    const target = this.cells[cell].body.getBoundingClientRect();
    const visible = frame.getBoundingClientRect();
    frame.scrollBy(target.x - visible.x - visible.width / 2, target.y - visible.y - visible.height / 2);
  }

  /** @param {string} id */
  #layer(id) {
    return /** @type {SVGElement[]} */ ([...find(`#${id}`, SVGElement, this.svg).children]);
  }

  #widenFrame() {
    const { x, y, width, height } = this.svg.viewBox.baseVal;
    const wider = Math.max(SMALLEST_FRAME.width - width, 0);
    const higher = Math.max(SMALLEST_FRAME.height - height, 0);
    this.svg.setAttribute(
      "viewBox",
      `${x - wider / 2} ${y - higher / 2} ${width + wider} ${height + higher}`,
    );
    this.svg.classList.toggle("dense", this.svg.querySelector(".faint") !== null);
  }

  /**
   * @param {SVGElement} group
   * @param {number} cell
   */
  #adoptCell(group, cell) {
    group.prepend(shape("circle", { class: "halo", r: this.scene.radius + 9 }));
    group.append(shape("path", { class: "crash", d: "M-15 -15l30 30m0 -30l-30 30" }));
    /** @type {Point} */
    let grip = [0, 0];
    group.onpointerdown = (event) => {
      grip = plus(this.places[cell], this.#pointer(event), -1);
      group.setPointerCapture(event.pointerId);
      this.listener.choose(cell);
    };
    group.onpointermove = (event) => {
      if (group.hasPointerCapture(event.pointerId)) this.#move(cell, plus(this.#pointer(event), grip, 1));
    };
    return { group, body: find(".body", SVGElement, group), text: find(".state", SVGElement, group) };
  }

  /**
   * @param {SVGElement} group
   * @param {import("page/types.js").SceneArc} given
   * @param {Iterator<SVGElement>} labels The weights that no arc has taken yet.
   */
  #adoptArc(group, given, labels) {
    const { from, to, weight, weightAt } = given;
    const route = new Route(given, this.places, this.scene.radius);
    /** @type {Arc} */
    const arc = { ...given, route, group, label: null };
    if (weightAt !== null) arc.label = labels.next().value;
    else if (weight !== null) arc.label = this.arc(to, from)?.label ?? null;
    group.append(shape("path", { class: "target", d: route.linePath() }));
    group.onclick = () => this.listener.choose(from, to);
    this.#byEnds.set(`${from} ${to}`, arc);
    return arc;
  }

  /** @type {(event: PointerEvent) => Point} */
  #pointer({ clientX, clientY }) {
    const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(this.svg.getScreenCTM()?.inverse());
    return [x, y];
  }

  /**
   * Moves a cell. Its arcs keep their bends.
   * @param {number} cell
   * @param {Point} place
   */
  #move(cell, place) {
    this.places[cell] = place;
    this.cells[cell].group.setAttribute("transform", `translate(${place})`);
    for (const arc of this.arcs.filter(({ from, to }) => from === cell || to === cell)) {
      arc.route = new Route(arc, this.places, this.scene.radius);
      const [line, head, target] = arc.group.children;
      line.setAttribute("d", arc.route.linePath());
      target.setAttribute("d", arc.route.linePath());
      head.setAttribute("d", arc.route.headPath());
      if (arc.weightAt === null) continue;
      const side = this.arc(arc.to, arc.from)?.label === arc.label ? -1 : 1;
      arc.label?.setAttribute("transform", `translate(${arc.route.label(arc.weightAt, side)})`);
    }
    this.listener.moved();
  }
}
