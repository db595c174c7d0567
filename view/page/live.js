// Starts a page that follows a run that is under way, and drives it.

import { Cluster } from "page/cluster.js";
import { follow, order } from "page/connection.js";
import { byId, onSubmit, showName } from "page/dom.js";
import { Editor } from "page/editor.js";
import { Faults } from "page/faults.js";
import { History } from "page/history.js";
import { AT_REST } from "page/messages.js";
import { GLIDE_MS, Player } from "page/player.js";
import { PatternBoxes, Viewer } from "page/viewer.js";

/** @typedef {import("page/types.js").Frame} Frame */
/** @typedef {import("page/types.js").LiveState} LiveState */
/** @typedef {import("page/types.js").News} News */
/** @typedef {import("page/types.js").Opening} Opening */

const FEWEST_COLUMNS = 24;
/** At a quicker pace than this, messages are not seen to move. */
const SHORTEST_GLIDE_MS = 80;

class LivePage {
  #cluster = new Cluster();
  #editor = new Editor();
  #boxes = new PatternBoxes((patterns) => order({ do: "highlight", ...patterns }));
  /** @type {Frame[]} The frames since the last keyframe but one. */
  #frames = [];
  #nextFrame = 0;
  /** @type {number | null} The step to show once it has come, or null to follow the run. */
  #wanted = null;
  /** @type {LiveState | null} */
  #state = null;

  /**
   * @param {News} news The first, which has a keyframe.
   * @param {Opening} opening
   */
  constructor(news, opening) {
    this.opening = opening;
    this.viewer = new Viewer(opening.scene, new History(news.frames.slice(0, 1)));
    this.player = new Player(this.viewer);
    this.faults = new Faults(this.viewer, news.state);

    const { speed } = this.player;
    speed.add(new Option("full speed", "0"));
    speed.onchange = () => {
      const perSecond = Number(speed.value);
      if (!this.#state?.closed) order({ do: "pace", milliseconds: perSecond > 0 ? 1000 / perSecond : 0 });
    };
    onSubmit("run-to", ({ valueAsNumber: step }) => {
      if (step > this.viewer.run.history.lastStep) order({ do: "run-to", step });
      else this.player.go(step);
    });
    byId("quit").onclick = () => order({ do: "quit" });
    byId("copy").onclick = () => {
      // The clipboard is offered only on localhost and HTTPS. Elsewhere the selection can be copied by hand.
      getSelection()?.selectAllChildren(byId("command"));
      navigator.clipboard?.writeText(byId("command").textContent ?? "");
    };
  }

  /** @param {News} news */
  take(news) {
    const before = this.#state;
    this.#state = news.state;
    this.viewer.diagram.fewestColumns = news.state.ending ? 1 : FEWEST_COLUMNS;
    if (news.opening) this.#open(news.opening, before === null);
    if (news.frames.length > 0) this.#takeFrames(news);
    this.#showState(news, before);
  }

  /** From here on the page is a replay of what it has. */
  close() {
    document.body.classList.add("closed");
    byId("verdict").textContent = "psquad has exited";
    this.#cluster.countDown(null, 0);
    this.player.runner = null;
    this.player.showPosition();
  }

  /**
   * @param {Opening} opening
   * @param {boolean} isFirst
   */
  #open(opening, isFirst) {
    const { step, run } = this.viewer;
    // New patterns bring the same steps again, and the page stays at the one that it shows.
    const stays = !isFirst && opening.take === this.opening.take && step < run.history.lastStep;
    this.#wanted = stays ? step : null;
    this.#frames = [];
    this.opening = opening;
    this.player.go(run.history.lastStep);
    this.#editor.load(opening.name, opening.source);
    const isEdited = opening.source.kind === "rules" && opening.source.isEdited;
    showName(opening.name);
    byId("summary").textContent = (isEdited ? "edited here, " : "") + opening.scene.size;
  }

  /** @param {News} news */
  #takeFrames({ first, end, frames, state }) {
    const { viewer } = this;
    let { history } = viewer.run;
    const before = history.lastStep;
    const follows = viewer.step === before;
    const isFresh = this.#frames.length === 0;
    this.#frames = isFresh || first !== this.#nextFrame ? frames : this.#frames.concat(frames);
    this.#nextFrame = first + frames.length;
    if (frames.some(({ cells }) => cells)) {
      const keyframes = this.#frames.flatMap(({ cells }, at) => (cells ? [at] : []));
      this.#frames = this.#frames.slice(keyframes.at(-2) ?? 0);
      history = new History(this.#frames, isFresh ? undefined : history.names);
    } else {
      for (const frame of frames) history.add(frame);
    }

    viewer.load(this.opening.scene, history, this.#wanted ?? (follows ? history.lastStep : viewer.step));
    if (this.#nextFrame === end) this.#wanted = null;
    if (isFresh || !follows || history.lastStep !== before + 1) return;
    if (!state.playing) this.player.glide(GLIDE_MS, AT_REST);
    else if (state.pace >= SHORTEST_GLIDE_MS) this.player.glide(state.pace, 1);
  }

  /**
   * @param {News} news
   * @param {LiveState | null} before
   */
  #showState(news, before) {
    const { state } = news;
    const { player } = this;
    if (state.pace !== before?.pace) this.#showPace(state.pace);
    if (JSON.stringify(state.patterns) !== JSON.stringify(before?.patterns)) this.#boxes.show(state.patterns);
    if (before?.playing && !state.playing) player.settle();
    player.runner = state.ending
      ? null
      : {
          isPlaying: state.playing,
          play: () => order({ do: "play" }),
          pause: () => order({ do: "pause" }),
          step: (steps) => order({ do: "step", steps }),
        };
    player.showPosition();
    this.faults.show(state);
    this.#cluster.show(news, this.viewer.digraph);
    byId("verdict").textContent = describe(state);
    // The last steps may still be on their way.
    showEnding(this.#nextFrame === news.end ? state.ending : null);
  }

  /** @param {number} pace */
  #showPace(pace) {
    const { speed } = this.player;
    const value = String(pace > 0 ? Number((1000 / pace).toPrecision(3)) : 0);
    const isListed = [...speed.options].some((option) => option.value === value);
    if (!isListed) speed.add(new Option(`${value} steps/s`, value), 0);
    speed.value = value;
  }
}

/** @param {LiveState} state */
function describe({ ending, recovering, playing }) {
  if (ending) return "ended";
  if (recovering) return "live: recovering";
  return playing ? "live: running" : "live: paused";
}

/** @param {import("page/types.js").Ending | null} ending */
function showEnding(ending) {
  byId("ending").hidden = ending === null;
  byId("ending").className = ending?.isSuccess ? "success" : "failure";
  const texts = {
    headline: ending?.headline ?? "",
    digest: ending?.digest ? `digest ${ending.digest}` : "",
    command: ending?.command ?? "",
  };
  for (const [id, text] of Object.entries(texts)) {
    // Setting the same text again would drop a selection.
    if (byId(id).textContent !== text) byId(id).textContent = text;
  }
}

async function start() {
  /** @type {LivePage | undefined} */
  let page;
  for await (const news of follow()) {
    if (news?.opening) page ??= new LivePage(news, news.opening);
    if (news) page?.take(news);
    else byId("verdict").textContent = "live: no connection";
  }
  page?.close();
}

start();
