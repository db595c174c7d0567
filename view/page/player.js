// The buttons, keys, slider and address that move through the steps.

import { byId, find } from "page/dom.js";
import { AT_REST } from "page/messages.js";

/**
 * A run that can go on past the last step that the page has.
 * @typedef {object} Runner
 * @property {boolean} isPlaying
 * @property {() => void} play
 * @property {() => void} pause
 * @property {(steps: number) => void} step
 */

/** How long the messages take to reach their rests after a single step. */
export const GLIDE_MS = 260;
/** Browsers ration changes of address. */
const ADDRESS_EVERY_MS = 350;
/** Where "full speed" is chosen, the past is played at this many steps a second. */
const FASTEST = 400;

export class Player {
  /** @type {Runner | null} */
  runner = null;
  speed = find("#speed", HTMLSelectElement);
  #slider = find("#slider", HTMLInputElement);
  #isCalm = matchMedia("(prefers-reduced-motion: reduce)").matches;
  #isReplaying = false;
  #frame = 0;
  #isAddressDue = false;

  /** @param {import("page/viewer.js").Viewer} viewer */
  constructor(viewer) {
    this.viewer = viewer;
    viewer.addEventListener("show", () => this.showPosition());
    addEventListener("hashchange", () => this.followAddress(viewer.step));
    byId("play").onclick = () => this.togglePlay();
    byId("back").onclick = () => this.stepBy(-1);
    byId("forward").onclick = () => this.stepBy(1);
    this.#slider.oninput = () => this.go(this.#slider.valueAsNumber);
    this.#listenToKeys();
    this.#listenToDiagram();
  }

  get #lastStep() {
    return this.viewer.run.history.lastStep;
  }

  /**
   * @param {number} step
   * @param {number} [cell]
   */
  go(step, cell) {
    this.#stopReplaying();
    this.viewer.show(step, cell);
  }

  /** @param {number} count */
  stepBy(count) {
    const before = this.viewer.step;
    if (count > 0 && before === this.#lastStep && this.runner) {
      this.runner.step(count);
      return;
    }
    this.go(before + count);
    if (this.viewer.step === before + 1) this.glide(GLIDE_MS, AT_REST);
  }

  togglePlay() {
    if (this.#isReplaying) this.#stopReplaying();
    else if (this.runner?.isPlaying) this.runner.pause();
    else if (this.runner && this.viewer.step === this.#lastStep) this.runner.play();
    else this.#replay();
  }

  /**
   * Lets the messages leave their senders, and come as far as `phase`.
   * @param {number} milliseconds
   * @param {number} phase
   */
  glide(milliseconds, phase) {
    if (this.#isCalm || this.#isReplaying) return;
    let share = 0;
    this.viewer.messages.move(0);
    this.#animate((elapsed) => {
      share = Math.min(share + elapsed / milliseconds, 1);
      this.viewer.messages.move(share * phase);
      return share < 1;
    });
  }

  /** Puts the messages where they rest. */
  settle() {
    if (this.#isReplaying) return;
    cancelAnimationFrame(this.#frame);
    this.viewer.messages.move(AT_REST);
  }

  /**
   * Goes to the moment that the address names, as in `#step=12&cell=5`.
   * @param {number} otherwise The step to show if it names none.
   */
  followAddress(otherwise) {
    const asked = new URLSearchParams(location.hash.slice(1));
    const step = Number.parseInt(asked.get("step") ?? "", 10);
    const cell = this.viewer.run.scene.cells.findIndex(({ id }) => id === asked.get("cell"));
    this.go(Number.isNaN(step) ? otherwise : step, cell < 0 ? undefined : cell);
  }

  showPosition() {
    const { step, run } = this.viewer;
    this.#slider.min = String(run.history.firstStep);
    this.#slider.max = String(this.#lastStep);
    this.#slider.value = String(step);
    byId("position").textContent = `step ${step} of ${this.#lastStep}`;
    byId("play").textContent = this.#isReplaying || this.runner?.isPlaying ? "Pause" : "Play";
    if (!this.#isAddressDue) setTimeout(() => this.#writeAddress(), ADDRESS_EVERY_MS);
    this.#isAddressDue = true;
  }

  #writeAddress() {
    this.#isAddressDue = false;
    const { step, cell, run } = this.viewer;
    try {
      history.replaceState(null, "", `#step=${step}&cell=${run.scene.cells[cell].id}`);
    } catch {
      // A sandboxed frame, as in a notebook, has no address of its own to change.
    }
  }

  /** Plays the steps that the page has, and then lets the run go on if it can. */
  #replay() {
    const { viewer } = this;
    let time = viewer.step === this.#lastStep ? viewer.run.history.firstStep : viewer.step + AT_REST;
    this.#isReplaying = true;
    this.showPosition();
    this.#animate((elapsed) => {
      time += (elapsed / 1000) * (Number(this.speed.value) || FASTEST);
      viewer.show(Math.floor(time));
      if (!this.#isCalm) viewer.messages.move(time % 1);
      if (time < this.#lastStep + AT_REST) return true;
      this.#stopReplaying();
      this.runner?.play();
      return false;
    });
  }

  #stopReplaying() {
    this.#isReplaying = false;
    this.settle();
    this.showPosition();
  }

  /** @param {(elapsed: number) => boolean} draw Called with the milliseconds since its last call, until false. */
  #animate(draw) {
    cancelAnimationFrame(this.#frame);
    /** @type {number | undefined} */
    let before;
    /** @param {number} now */
    const next = (now) => {
      // A tab that was hidden must not leap ahead.
      const elapsed = Math.min(now - (before ?? now), 250);
      before = now;
      if (draw(elapsed)) this.#frame = requestAnimationFrame(next);
    };
    this.#frame = requestAnimationFrame(next);
  }

  #listenToKeys() {
    const { viewer } = this;
    /** @param {number} rows */
    const chooseBy = (rows) =>
      viewer.show(viewer.step, viewer.run.rows[viewer.run.rowOf[viewer.cell] + rows]);
    /** @type {Record<string, (event: KeyboardEvent) => void>} */
    const keys = {
      ArrowLeft: ({ shiftKey }) => this.stepBy(shiftKey ? -10 : -1),
      ArrowRight: ({ shiftKey }) => this.stepBy(shiftKey ? 10 : 1),
      ArrowUp: () => chooseBy(-1),
      ArrowDown: () => chooseBy(1),
      Home: () => this.go(0),
      End: () => this.go(this.#lastStep),
      " ": ({ repeat }) => repeat || this.togglePlay(),
    };
    /** @param {KeyboardEvent} event */
    const isOurs = ({ key, target, altKey, ctrlKey, metaKey }) => {
      // Space plays wherever it would type nothing. Enter still presses a button.
      const owners = key === " " ? "textarea, [type=text]" : "textarea, select, input:not([type=range])";
      const isOwned = target instanceof Element && target.matches(owners);
      return key in keys && !isOwned && !altKey && !ctrlKey && !metaKey;
    };
    addEventListener("keydown", (event) => {
      if (!isOurs(event)) return;
      event.preventDefault();
      keys[event.key](event);
    });
    // Firefox presses a button as Space is released, whatever became of the press.
    addEventListener("keyup", (event) => isOurs(event) && event.preventDefault());
  }

  #listenToDiagram() {
    const { viewer } = this;
    const { canvas } = viewer.diagram;
    canvas.onpointerdown = (event) => {
      const { step, row } = viewer.diagram.pointedAt(event);
      canvas.setPointerCapture(event.pointerId);
      this.go(step < viewer.run.history.firstStep ? viewer.step : step, viewer.run.rows[row]);
    };
    canvas.onpointermove = (event) => {
      const { step, row } = viewer.diagram.pointedAt(event);
      const { scene, history, palette, rows } = viewer.run;
      if (canvas.hasPointerCapture(event.pointerId)) this.go(step);
      const cell = rows[row];
      const isInside = cell !== undefined && step >= history.firstStep && step <= history.lastStep;
      canvas.title = isInside
        ? `cell ${scene.cells[cell].label}, step ${step}: ${palette.lookAt(cell, step).name}`
        : "";
    };
  }
}
