// The steps of a run, taken in from frames, and what can be asked of them.

import { addTo } from "page/multiset.js";
import { countUpTo, Track } from "page/track.js";

/** @typedef {import("page/multiset.js").Entry} Entry */
/** @typedef {import("page/multiset.js").Multiset} Multiset */
/** @typedef {import("page/types.js").Counted} Counted */
/** @typedef {import("page/types.js").Frame} Frame */

/** @typedef {{step: number, consumed: Entry[], produced: Entry[]}} Change A change to a cell's content. */
/** @typedef {{kind: import("page/types.js").MeaningKind, text: string}} Meaning What a colour stands for. */
/** @typedef {{from: number | null, to: number | null, text: string}} Violation */

/**
 * Why each rule of a cell's state did not apply, or null if that is not known.
 * @typedef {Map<number, string> | null} Reasons
 */

/**
 * @typedef {object} Evolution
 * @property {number} cell
 * @property {Map<number, number | string>} applied How often each rule applied.
 * @property {{to: number[], symbols: Entry[]}[]} sent
 * @property {{text: string, symbols: Entry[]}[]} vanished What it sent to an address that is no child.
 */

/**
 * What a fault did.
 * @typedef {object} Effect
 * @property {number} step
 * @property {import("page/types.js").EffectKind} kind
 * @property {number | null} from
 * @property {number} to
 * @property {Entry[]} added
 * @property {string} text
 */

/** What `--colour-by` finds in each cell. */
export class Colours {
  /**
   * @param {number} cells
   * @param {number} firstStep
   */
  constructor(cells, firstStep) {
    /** @type {Meaning[]} In the order in which they first occur. */
    this.meanings = [];
    /** @type {Map<string, number>} */
    this.numbers = new Map();
    /** For each cell, the numbers of its meanings. */
    this.tracks = Array.from({ length: cells }, () => new Track(firstStep, 0));
  }

  /**
   * @param {number} cell
   * @param {number} step
   * @param {Meaning} meaning
   */
  set(cell, step, meaning) {
    const key = `${meaning.kind} ${meaning.text}`;
    const number = this.numbers.get(key) ?? this.meanings.push(meaning) - 1;
    this.numbers.set(key, number);
    this.tracks[cell].set(step, number);
  }
}

export class History {
  /** @type {[text: string, name: string, label?: string][]} */
  #symbols = [];
  /** @type {string[]} */
  #texts = [];
  /** The content last asked for. The next is usually a few changes away, either way. */
  #known = { cell: -1, done: 0, content: /** @type {Multiset} */ (new Map()) };

  /**
   * @param {Frame[]} frames The first is a keyframe.
   * @param {Map<string, number>} [names] The numbers that messages' names have from forgotten steps.
   */
  constructor([keyframe, ...others], names = new Map()) {
    const { step, cells = [] } = keyframe;
    this.firstStep = step;
    this.lastStep = step;
    /** The names of the symbols that have been sent, numbered as they first were. */
    this.names = names;
    /** @type {Map<number, Evolution[]>} */
    this.evolutions = new Map();
    /** @type {Map<number, Effect[]>} */
    this.effects = new Map();
    /** @type {Map<number, Violation[]>} */
    this.violations = new Map();
    /** @type {Set<string>} The kinds of mishap that occur: those of effects, and "vanished". */
    this.mishaps = new Set();
    /** @type {Map<number, Reasons> | null} Once the run has halted, the reasons that are new after its end. */
    this.haltReasons = null;

    this.#readTables(keyframe);
    this.cells = cells.map(([state, content, status]) => ({
      state: new Track(step, state),
      status: new Track(step, status),
      reasons: new Track(step, /** @type {Reasons} */ (null)),
      /** @type {Change[]} */
      changes: [{ step, consumed: [], produced: this.#entries(content) }],
    }));
    this.statesSeen = new Set(cells.map(([state]) => state));
    this.colours = keyframe.colours ? new Colours(cells.length, step) : null;
    /** For each cell, the heads of its marked arcs. */
    this.marks = cells.map(() => new Track(step, /** @type {number[]} */ ([])));
    this.#readHighlights(keyframe);
    for (const frame of others) this.add(frame);
  }

  /** @param {Frame} frame */
  add(frame) {
    this.#readTables(frame);
    if (frame.cells) return;
    const reasons = (frame.reasons ?? []).map(([cell, flat]) => ({ cell, why: flat && this.#reasons(flat) }));
    if (frame.isHalt) {
      this.haltReasons = new Map(reasons.map(({ cell, why }) => [cell, why]));
      return;
    }
    for (const { cell, why } of reasons) this.cells[cell].reasons.set(frame.step, why);
    this.#readEffects(frame);
    this.#readEvolutions(frame);
    this.#readHighlights(frame);
    this.lastStep = frame.step;
  }

  /** @param {number} step */
  evolutionsOf(step) {
    return this.evolutions.get(step) ?? [];
  }

  /** @param {number} step */
  effectsOf(step) {
    return this.effects.get(step) ?? [];
  }

  /**
   * The messages sent in a step, each with what a fault did to it.
   * @param {number} step
   */
  messagesOf(step) {
    const effects = this.effectsOf(step).filter(({ kind, from }) => from !== null && kind !== "arrived");
    // A message may be both delayed and repeated. The first effect is the one that holds it back.
    const fates = new Map(effects.reverse().map(({ from, to, kind }) => [`${from} ${to}`, kind]));
    return this.evolutionsOf(step).flatMap(({ cell: from, sent }) =>
      sent.flatMap(({ to: receivers, symbols }) =>
        receivers.map((to) => {
          const fate = fates.get(`${from} ${to}`);
          return { from, to, symbols, fate, isOnTime: fate !== "dropped" && fate !== "delayed" };
        }),
      ),
    );
  }

  /**
   * A cell's content after a step. It is valid until the next call.
   * @param {number} cell
   * @param {number} step
   */
  contentAt(cell, step) {
    if (this.#known.cell !== cell) this.#known = { cell, done: 0, content: new Map() };
    const known = this.#known;
    const { changes } = this.cells[cell];
    /** @type {(change: Change, sign: bigint) => void} */
    const apply = ({ consumed, produced }, sign) => {
      addTo(known.content, consumed, -sign);
      addTo(known.content, produced, sign);
    };
    const wanted = countUpTo(changes, step);
    while (known.done < wanted) apply(changes[known.done++], 1n);
    while (known.done > wanted) apply(changes[--known.done], -1n);
    return known.content;
  }

  /** @param {Frame} frame */
  #readTables({ cells, symbols = [], texts = [] }) {
    // A keyframe numbers everything afresh.
    if (cells) {
      this.#symbols = [];
      this.#texts = [];
    }
    for (const symbol of symbols) this.#symbols.push(symbol);
    for (const text of texts) this.#texts.push(text);
  }

  /** @param {Frame} frame */
  #readEffects({ effects = [] }) {
    /** @type {{to: number, change: Change}[]} */
    const additions = [];
    for (const [step, kind, from, to, flat, text] of effects) {
      const added = this.#entries(flat);
      addAt(this.effects, step, { step, kind, from, to, added, text });
      this.mishaps.add(kind);
      if (kind === "running" || kind === "frozen" || kind === "crashed")
        this.cells[to].status.set(step, kind);
      // A late message is in its receiver by the end of the step before the one in which it is usable.
      const change = { step: kind === "arrived" ? step - 1 : step, consumed: [], produced: added };
      if (added.length > 0 && change.step > this.firstStep) additions.push({ to, change });
    }
    additions.sort((a, b) => a.change.step - b.change.step);
    for (const { to, change } of additions) this.cells[to].changes.push(change);
  }

  /** @param {Frame} frame */
  #readEvolutions({ step, evolutions = [] }) {
    for (const [cell, state, applied, consumed, produced, sent, vanished] of evolutions) {
      const history = this.cells[cell];
      history.state.set(step, state);
      history.changes.push({ step, consumed: this.#entries(consumed), produced: this.#entries(produced) });
      this.statesSeen.add(state);
      if (vanished.length > 0) this.mishaps.add("vanished");
      addAt(this.evolutions, step, {
        cell,
        applied: new Map(inPairs(applied)),
        sent: sent.map(([to, flat]) => ({ to, symbols: this.#entries(flat) })),
        vanished: vanished.map(([text, flat]) => ({ text, symbols: this.#entries(flat) })),
      });
    }
    for (const { to, symbols, isOnTime } of this.messagesOf(step)) {
      if (isOnTime) this.cells[to].changes.push({ step, consumed: [], produced: symbols });
      for (const { name } of symbols) {
        if (!this.names.has(name)) this.names.set(name, this.names.size);
      }
    }
  }

  /** @param {Frame} frame */
  #readHighlights({ step, colours = [], marks = [] }) {
    for (const [cell, kind, text] of colours) this.colours?.set(cell, step, { kind, text });
    for (const [tail, heads] of marks) this.marks[tail].set(step, heads);
  }

  /**
   * @param {Counted} flat
   * @returns {Entry[]}
   */
  #entries(flat) {
    return inPairs(flat).map(([symbol, count]) => {
      const [text, name, label = text] = this.#symbols[symbol];
      return { text, name, label, count: BigInt(count) };
    });
  }

  /** @param {number[]} flat */
  #reasons(flat) {
    return new Map(inPairs(flat).map(([rule, text]) => [rule, this.#texts[Number(text)]]));
  }
}

/** @param {Counted} flat */
function inPairs(flat) {
  /** @type {[number, number | string][]} */
  const pairs = [];
  for (let at = 0; at < flat.length; at += 2) pairs.push([Number(flat[at]), flat[at + 1]]);
  return pairs;
}

/**
 * @template T
 * @param {Map<number, T[]>} byStep
 * @param {number} step
 * @param {T} item
 */
export function addAt(byStep, step, item) {
  const items = byStep.get(step) ?? [];
  items.push(item);
  byStep.set(step, items);
}
