// The colours of cells and messages in one run.

/** @typedef {import("page/history.js").History} History */
/** @typedef {import("page/history.js").Meaning} Meaning */
/** @typedef {import("page/types.js").Scene} Scene */

/**
 * How a cell is drawn while it has some state or value. A colour may be a CSS variable.
 * @typedef {object} Look
 * @property {string} name What the legend calls it.
 * @property {string} inside The text in the cell.
 * @property {string} fill
 * @property {string} ink
 * @property {number} hatch The number of the hatching that tells it apart without colour, or 0 for none.
 */

const DARK = "#1d2733";
const BLANK = { fill: "var(--blank)", ink: "var(--ink)", hatch: 0 };
const FIRED = { fill: "var(--fired)", ink: "white", hatch: 0 };
const collator = new Intl.Collator("en", { numeric: true });

export class Palette {
  /**
   * @param {Scene} scene
   * @param {History} history
   */
  constructor(scene, history) {
    this.shades = scene.palette.shades;
    this.names = history.names;
    const { colours } = history;
    /** For each cell, the numbers of its looks. */
    this.tracks = colours?.tracks ?? history.cells.map(({ state }) => state);
    this.looks = colours ? valueLooks(colours.meanings, scene.palette) : stateLooks(scene);
    /** The looks that occur, in the legend's order. */
    this.occurring = (colours ? inOrder(colours.meanings) : [...history.statesSeen]).map(
      (nth) => this.looks[nth],
    );
  }

  /**
   * @param {number} cell
   * @param {number} step
   */
  lookAt(cell, step) {
    return this.looks[this.tracks[cell].at(step)];
  }

  /**
   * The colour of the messages that have symbols with this name.
   * @param {string} name
   */
  shade(name) {
    return this.shades[(this.names.get(name) ?? 0) % this.shades.length];
  }
}

/**
 * @param {Scene} scene
 * @returns {Look[]}
 */
function stateLooks({ states, startState, finalState }) {
  return states.map(([name, fill], state) => {
    if (state === startState) return { name, inside: name, ...BLANK };
    if (state === finalState) return { name, inside: name, ...FIRED };
    return { name, inside: name, fill, ink: inkOn(fill), hatch: state };
  });
}

/**
 * A few values keep the tint that they first got. Numbers too many for that go along a ramp.
 * @param {Meaning[]} meanings
 * @param {Scene["palette"]} palette
 * @returns {Look[]}
 */
function valueLooks(meanings, { tints, ramp, mostUnordered }) {
  const values = inOrder(meanings).filter((nth) => meanings[nth].kind === "value");
  const ranks = new Map(values.map((nth, rank) => [nth, rank]));
  const isRamp = values.length > mostUnordered && values.every((nth) => isNumber(meanings[nth]));
  let tinted = 0;
  return meanings.map((meaning, nth) => {
    if (meaning.kind === "none") return { name: "none", inside: "", ...BLANK };
    if (meaning.kind === "several") return { name: "several", inside: "several", ...plain("#9aa3ae") };
    if (meaning.kind === "error") return { name: `error: ${meaning.text}`, inside: "error", ...plain(DARK) };
    const share = (ranks.get(nth) ?? 0) / (values.length - 1);
    const fill = isRamp ? alongRamp(ramp, share) : tints[tinted++ % tints.length];
    return { name: meaning.text, inside: valueIn(meaning), ...plain(fill) };
  });
}

/**
 * The numbers of the meanings, as a legend lists them.
 * @param {Meaning[]} meanings
 */
function inOrder(meanings) {
  const kinds = ["none", "value", "several", "error"];
  /** @type {(a: Meaning, b: Meaning) => number} */
  const compare = (a, b) => {
    if (a.kind !== b.kind) return kinds.indexOf(a.kind) - kinds.indexOf(b.kind);
    if (isNumber(a) && isNumber(b)) return Number(valueIn(a)) - Number(valueIn(b));
    return collator.compare(a.text, b.text);
  };
  return [...meanings.keys()].sort((a, b) => compare(meanings[a], meanings[b]));
}

/**
 * The `3` of `X = 3`. The equations of several variables stay as they are.
 * @param {Meaning} meaning
 */
function valueIn({ text }) {
  const sides = text.split(" = ");
  return sides.length === 2 ? sides[1] : text;
}

/** @param {Meaning} meaning */
function isNumber(meaning) {
  return /^-?\d+$/.test(valueIn(meaning));
}

/**
 * @param {number[][]} ramp
 * @param {number} share From 0 to 1.
 */
function alongRamp(ramp, share) {
  const along = share * (ramp.length - 1);
  const below = Math.min(Math.floor(along), ramp.length - 2);
  const channels = ramp[below].map(
    (from, channel) => from + (ramp[below + 1][channel] - from) * (along - below),
  );
  return `#${channels.map((channel) => Math.round(channel).toString(16).padStart(2, "0")).join("")}`;
}

/** @param {string} fill */
function plain(fill) {
  return { fill, ink: inkOn(fill), hatch: 0 };
}

/** @param {string} fill As `#rrggbb`. Green carries most of a colour's lightness. */
function inkOn(fill) {
  return Number.parseInt(fill.slice(3, 5), 16) < 140 ? "white" : DARK;
}
