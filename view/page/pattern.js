// Matches the patterns that are typed on a replay, which has no psquad behind it.
//
// It reads the common part of the language: states, symbols with variables, `not` before single symbols, and `if`
// before comparisons of single values. It refuses all else, and so never gives another answer than psquad would.

import { Colours } from "page/history.js";
import { addTo } from "page/multiset.js";
import { Track } from "page/track.js";

/** @typedef {import("page/history.js").History} History */
/** @typedef {import("page/multiset.js").Entry} Entry */
/** @typedef {import("page/types.js").Scene} Scene */
/** @typedef {Map<string, string>} Bindings The text of each variable's value. */

/**
 * A value or a part of a pattern.
 * @typedef {object} Term
 * @property {string} head Its first word.
 * @property {Term[]} args
 * @property {string} text All of it.
 */

const WORD = /"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|-?[\p{L}\p{N}_]+'*|[<>=!]=|\S/gu;
const VARIABLE = /^\p{Lu}/u;
const INTEGER = /^-?\d+$/;
const SINGLE_WORD = /^(?:-?[\p{L}\p{N}_]+'*|".*")$/u;
const TOO_HARD =
  "A saved page reads only patterns such as `Done d(_, K) not stop if K > 0`. `psquad view` takes any.";

/** @type {Record<string, (a: bigint, b: bigint) => boolean>} */
const ORDERS = { "<": (a, b) => a < b, "<=": (a, b) => a <= b, ">": (a, b) => a > b, ">=": (a, b) => a >= b };

class Reader {
  #at = 0;

  /** @param {string} text */
  constructor(text) {
    this.text = text;
    this.words = [...text.matchAll(WORD)];
  }

  /** The next word, or "" at the end. */
  peek() {
    return this.words[this.#at]?.[0] ?? "";
  }

  next() {
    return this.words[this.#at++]?.[0] ?? "";
  }

  /** @param {string} word */
  takes(word) {
    const isNext = this.peek() === word;
    if (isNext) this.#at++;
    return isNext;
  }

  /** @returns {Term} */
  term() {
    const start = this.#position();
    const head = this.peek();
    /** @type {Term[]} */
    const args = [];
    if (SINGLE_WORD.test(head) && this.words[this.#at + 1]?.[0] === "(") {
      this.#at += 2;
      do args.push(this.#argument());
      while (this.takes(","));
      if (!this.takes(")")) throw new Error("expected `)`");
    } else {
      this.next();
    }
    return { head, args, text: this.text.slice(start, this.#position()).trim() };
  }

  /**
   * A term, or else all up to the next comma as one word: a multiset, arithmetic, or a value of Python's.
   * @returns {Term}
   */
  #argument() {
    const first = this.#at;
    const start = this.#position();
    const term = this.term();
    if (this.peek() === "," || this.peek() === ")") return term;
    this.#at = first;
    let depth = 0;
    while (this.peek() !== "" && (depth > 0 || ![",", ")"].includes(this.peek()))) {
      const word = this.next();
      if ("([{".includes(word)) depth++;
      if (")]}".includes(word)) depth--;
    }
    const text = this.text.slice(start, this.#position()).trim();
    return { head: text, args: [], text };
  }

  #position() {
    return this.words[this.#at]?.index ?? this.text.length;
  }
}

class Pattern {
  /** @type {Set<number>} Empty if any state will do. */
  states = new Set();
  /** @type {{term: Term, count: string}[]} */
  promoters = [];
  /** @type {Term[]} */
  inhibitors = [];
  /** @type {{left: Term, operator: string, right: Term}[]} */
  guards = [];
  /** @type {Map<string, Term>} */
  #parsed = new Map();

  /**
   * @param {string} text
   * @param {Scene} scene
   * @param {string[]} given The variables that have values from outside.
   */
  constructor(text, scene, given) {
    const reader = new Reader(text);
    while (VARIABLE.test(reader.peek())) {
      const name = reader.next();
      const state = scene.states.findIndex(([known]) => known === name);
      if (state < 0) throw new Error(`the program has no state \`${name}\``);
      this.states.add(state);
      if (!reader.takes(",")) break;
    }
    while (!["", "not", "if"].includes(reader.peek())) {
      const term = symbolFrom(reader);
      this.promoters.push({ term, count: reader.takes("^") ? reader.next() : "1" });
    }
    if (reader.takes("not")) {
      while (!["", "if"].includes(reader.peek())) this.inhibitors.push(symbolFrom(reader));
    }
    if (reader.takes("if")) {
      do this.guards.push({ left: reader.term(), operator: reader.next(), right: reader.term() });
      while (reader.takes(","));
    }

    const words = this.promoters.flatMap(({ term, count }) => [...wordsOf(term), count]);
    /** Its own variables, in order of first mention. */
    this.variables = [...new Set(words.filter((word) => VARIABLE.test(word) && !given.includes(word)))];
    /** @param {Term} term */
    const hasValue = ({ text }) => INTEGER.test(text) || [...this.variables, ...given].includes(text);
    const areGuardsPlain = this.guards.every(
      ({ left, operator, right }) => /^([<>]=?|[=!]=)$/.test(operator) && hasValue(left) && hasValue(right),
    );
    const areCountsPlain = this.promoters.every(
      ({ count }) => /^[1-9]\d*$/.test(count) || VARIABLE.test(count),
    );
    if (reader.peek() !== "" || !areGuardsPlain || !areCountsPlain) throw new Error(TOO_HARD);
  }

  /**
   * Calls `visit` after each step in which a cell changes, with a way to match the cell as it then is.
   * @param {History} history
   * @param {(cell: number, step: number, match: (given: Bindings) => Bindings[]) => void} visit
   */
  follow(history, visit) {
    const names = new Set(
      [...this.promoters.map(({ term }) => term), ...this.inhibitors].map(({ head }) => head),
    );
    const unseen = new Set(names);
    const relevant = (/** @type {Entry[]} */ entries) => entries.filter(({ name }) => names.has(name));
    for (const [cell, { changes, state }] of history.cells.entries()) {
      /** @type {import("page/multiset.js").Multiset} */
      const content = new Map();
      for (const [nth, { step, consumed, produced }] of changes.entries()) {
        addTo(content, relevant(consumed), -1n);
        addTo(content, relevant(produced), 1n);
        for (const { name } of produced) unseen.delete(name);
        if (changes[nth + 1]?.step === step) continue;
        const isInState = this.states.size === 0 || this.states.has(state.at(step));
        visit(cell, step, (given) => (isInState ? this.#ways([...content.values()], 0, given, []) : []));
      }
    }
    const [missing] = unseen;
    if (missing) throw new Error(`no cell ever holds a symbol \`${missing}\``);
  }

  /**
   * All ways to match the promoters from the `nth` on.
   * @param {Entry[]} content
   * @param {number} nth
   * @param {Bindings} bindings
   * @param {Entry[]} taken What the earlier promoters ask for.
   * @returns {Bindings[]}
   */
  #ways(content, nth, bindings, taken) {
    if (nth === this.promoters.length) return this.#allows(content, bindings) ? [bindings] : [];
    const { term, count } = this.promoters[nth];
    return content.flatMap((entry) => {
      const extended = new Map(bindings);
      if (!unify(term, this.#parse(entry), extended)) return [];
      const isCounter = VARIABLE.test(count);
      if (isCounter && !bind(count, String(entry.count), extended)) return [];
      const asked = isCounter ? taken : [...taken, { ...entry, count: BigInt(count) }];
      const copies = asked.reduce((sum, { text, count }) => (text === entry.text ? sum + count : sum), 0n);
      return copies <= entry.count ? this.#ways(content, nth + 1, extended, asked) : [];
    });
  }

  /** @type {(content: Entry[], bindings: Bindings) => boolean} */
  #allows(content, bindings) {
    const isBlocked = this.inhibitors.some((term) =>
      content.some((entry) => unify(term, this.#parse(entry), new Map(bindings))),
    );
    if (isBlocked) return false;
    return this.guards.every(({ left, operator, right }) => {
      const [a, b] = [left, right].map(({ text }) => bindings.get(text) ?? text);
      if (!(operator in ORDERS)) return (a === b) === (operator === "==");
      if (!INTEGER.test(a) || !INTEGER.test(b)) throw new Error(`\`${operator}\` compares only integers`);
      return ORDERS[operator](BigInt(a), BigInt(b));
    });
  }

  /** @param {Entry} entry */
  #parse({ text }) {
    const term = this.#parsed.get(text) ?? new Reader(text).term();
    this.#parsed.set(text, term);
    return term;
  }
}

/** @param {Reader} reader */
function symbolFrom(reader) {
  const term = reader.term();
  const isPlain = /^\p{Ll}/u.test(term.head) && wordsOf(term).every((word) => SINGLE_WORD.test(word));
  if (!isPlain) throw new Error(TOO_HARD);
  return term;
}

/** @type {(term: Term) => string[]} */
function wordsOf({ head, args }) {
  return [head, ...args.flatMap(wordsOf)];
}

/** @type {(variable: string, value: string, bindings: Bindings) => boolean} */
function bind(variable, value, bindings) {
  if (!bindings.has(variable)) bindings.set(variable, value);
  return bindings.get(variable) === value;
}

/** @type {(pattern: Term, value: Term, bindings: Bindings) => boolean} */
function unify(pattern, value, bindings) {
  if (pattern.head === "_") return true;
  if (VARIABLE.test(pattern.head)) return bind(pattern.head, value.text, bindings);
  // Python shows text in single quotes.
  const head = value.head.replace(/^'(.*)'$/, '"$1"');
  if (pattern.head !== head || pattern.args.length !== value.args.length) return false;
  return pattern.args.every((arg, nth) => unify(arg, value.args[nth], bindings));
}

/**
 * What `--colour-by` would find. It throws an error that says what is wrong with the pattern.
 * @param {string} text
 * @param {Scene} scene
 * @param {History} history
 */
export function coloursBy(text, scene, history) {
  const pattern = new Pattern(text, scene, []);
  if (pattern.variables.length === 0) throw new Error("expected a variable, as in `q(X)`");
  const colours = new Colours(scene.cells.length, history.firstStep);
  /** @param {Bindings} way */
  const equations = (way) => pattern.variables.map((name) => `${name} = ${way.get(name)}`).join(", ");
  pattern.follow(history, (cell, step, match) => {
    const ways = [...new Set(match(new Map()).map(equations))];
    if (ways.length === 1) colours.set(cell, step, { kind: "value", text: ways[0] });
    else colours.set(cell, step, { kind: ways.length === 0 ? "none" : "several", text: "" });
  });
  return colours;
}

/**
 * What `--mark-arcs` would mark. It throws an error that says what is wrong with the pattern.
 * @param {string} text
 * @param {Scene} scene
 * @param {History} history
 */
export function marksBy(text, scene, history) {
  const pattern = new Pattern(text, scene, ["ID", "CHILD", "WEIGHT"]);
  const marks = scene.cells.map(() => new Track(history.firstStep, /** @type {number[]} */ ([])));
  const leaving = scene.cells.map((_, cell) => scene.arcs.filter(({ from }) => from === cell));
  /** @param {import("page/types.js").SceneArc} arc */
  const given = ({ from, to, weight }) =>
    new Map(Object.entries({ ID: scene.cells[from].id, CHILD: scene.cells[to].id, WEIGHT: weight ?? "1" }));
  pattern.follow(history, (cell, step, match) => {
    const heads = leaving[cell].filter((arc) => match(given(arc)).length > 0).map(({ to }) => to);
    marks[cell].set(step, heads);
  });
  return marks;
}
