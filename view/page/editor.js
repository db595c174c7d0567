// Edits the rules of a live run. A text area is typed in, and a copy beneath it has the colours and underlines.

import { ask } from "page/connection.js";
import { byId, complain, element, fill, find } from "page/dom.js";
import { coloured } from "page/syntax.js";

/** @typedef {import("page/types.js").Diagnostic} Diagnostic */
/** @typedef {import("page/types.js").Source} Source */

/** The text is checked once nothing has been typed for this long. */
const CHECK_AFTER_MS = 400;
/** A longer text gets no colours, so that typing stays quick. */
const LONGEST_COLOURED = 50_000;

export class Editor {
  #area = find("#source", HTMLTextAreaElement);
  /** @type {Source} */
  #source = { kind: "recorded" };
  /** The running program, as the text area spells its line ends. */
  #running = "";
  #fileName = "";
  #timer = 0;

  constructor() {
    byId("edit").onclick = () => {
      this.#open(true);
      this.#check();
    };
    byId("close-editor").onclick = () => this.#open(false);
    byId("restart").onclick = () => this.#restart();
    byId("apply").onclick = () => this.#restart();
    byId("download").onclick = () => this.#download();
    this.#area.oninput = () => {
      this.#paint([]);
      clearTimeout(this.#timer);
      this.#timer = setTimeout(() => this.#check(), CHECK_AFTER_MS);
    };
    this.#area.onscroll = () => {
      byId("mirror").style.translate = `${-this.#area.scrollLeft}px ${-this.#area.scrollTop}px`;
    };
    this.#area.onkeydown = (event) => {
      if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) this.#restart();
      if (event.key === "Escape") this.#open(false);
    };
  }

  /**
   * Takes the program that is running. What has been typed and not yet run is kept.
   * @param {string} name
   * @param {Source} source
   */
  load(name, source) {
    this.#source = source;
    byId("edit").hidden = source.kind !== "rules";
    byId("restart").title =
      source.kind === "command" ? "Read the program's file again, and begin anew" : "Begin anew from step 0";
    if (source.kind !== "rules") return;
    const hasDraft = this.#area.value !== this.#running;
    this.#running = source.text.replace(/\r\n?/g, "\n");
    this.#fileName = `${name.replace(/^.*[/\\]/, "").replace(/\.[^.]*$/, "")}-edited.psys`;
    if (hasDraft || this.#area.value === this.#running) return;
    this.#area.value = this.#running;
    this.#area.setSelectionRange(0, 0);
    this.#paint([]);
  }

  /** @param {boolean} isOpen */
  #open(isOpen) {
    document.body.classList.toggle("editing", isOpen);
    if (isOpen) this.#area.focus();
    else this.#area.blur();
  }

  async #check() {
    const rules = this.#area.value;
    const answer = await ask({ do: "check", rules });
    if (rules === this.#area.value) this.#report(answer);
  }

  async #restart() {
    clearTimeout(this.#timer);
    const text = this.#area.value;
    // With no text of the page's own, psquad reads the file again, which may have been changed in another editor.
    const isOwn = this.#source.kind === "rules" && (this.#source.isEdited || text !== this.#running);
    const answer = await ask({ do: "restart", rules: isOwn ? text : null });
    const isRefused = answer.message !== "";
    complain(isOwn ? "" : answer.message);
    if (isOwn) this.#report(answer);
    this.#open(isOwn && isRefused);
  }

  /** @param {import("page/types.js").Answer} answer */
  #report({ message, errors, warnings }) {
    const diagnostics = [...errors, ...warnings];
    byId("editor").classList.toggle("warned", warnings.length > 0);
    this.#paint(diagnostics);
    fill(byId("errors"), diagnostics, (one) => {
      const item = element("li", "", element("b", "", `${one.line}:${one.column}`), one.message);
      item.onclick = () => this.#select(one);
      return item;
    });
    if (message && errors.length === 0) byId("errors").append(element("li", "", message));
  }

  /** @param {Diagnostic[]} diagnostics */
  #paint(diagnostics) {
    const text = this.#area.value;
    const rows = text.split("\n").map((line, nth) => {
      const row = element("div", "line", ...(text.length > LONGEST_COLOURED ? [line] : coloured(line)));
      for (const one of diagnostics.filter((one) => one.line === nth + 1)) {
        const [before, wrong] = split(line, one);
        row.classList.add("wrong");
        row.append(element("div", "underline", before, element("u", "", wrong || " ")));
      }
      return row;
    });
    byId("mirror").replaceChildren(...rows);
  }

  /** @param {Diagnostic} error */
  #select(error) {
    const lines = this.#area.value.split("\n");
    const [before, wrong] = split(lines[error.line - 1] ?? "", error);
    const start = lines.slice(0, error.line - 1).reduce((sum, line) => sum + line.length + 1, before.length);
    this.#area.setSelectionRange(start, start + wrong.length);
    this.#area.focus();
    this.#scrollTo(error.line);
  }

  /** @param {number} line */
  #scrollTo(line) {
    const height = Number.parseFloat(getComputedStyle(this.#area).lineHeight);
    this.#area.scrollTop = line * height - this.#area.clientHeight / 2;
  }

  #download() {
    const link = element("a", "");
    link.href = URL.createObjectURL(new Blob([this.#area.value], { type: "application/octet-stream" }));
    link.download = this.#fileName;
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  }
}

/**
 * The text before an error, and the text that is wrong. Columns count letters, not UTF-16 units.
 * @param {string} line
 * @param {Diagnostic} error
 */
function split(line, { column, end_column: end }) {
  const letters = [...line];
  return [letters.slice(0, column - 1).join(""), letters.slice(column - 1, end - 1).join("")];
}
