// Starts a page that holds a whole recording.

import { byId, complain, showName } from "page/dom.js";
import { addAt, History } from "page/history.js";
import { coloursBy, marksBy } from "page/pattern.js";
import { Player } from "page/player.js";
import { Track } from "page/track.js";
import { PatternBoxes, Viewer } from "page/viewer.js";

/** @typedef {import("page/types.js").Replay} Replay */
/** @typedef {[step: number, from: number | null, to: number | null, text: string]} Violation */

/** The speed is at first the least at which the whole run takes no longer than this. */
const SECONDS_TO_PLAY_ALL = 100;

/** @param {Replay} replay */
function describe({ name, scene, outcome, audit }) {
  showName(name);
  byId("summary").textContent = `${scene.size}, ${outcome}`;
  const verdict = byId("verdict");
  verdict.className = audit.verdict;
  verdict.textContent = audit.verdict === "duplex" ? "a duplex program" : `audit: ${audit.verdict}`;
  verdict.title = audit.summary;
}

/** @type {(replay: Replay, viewer: Viewer) => void} */
function takePatterns({ scene, patterns: saved }, viewer) {
  const { history } = viewer.run;
  // What psquad found for its own flags is kept, since those may be beyond what the page reads.
  const { colours, marks } = history;
  const noMarks = marks.map(() => new Track(0, /** @type {number[]} */ ([])));
  const boxes = new PatternBoxes(({ colourBy, markArcs }) => {
    try {
      if (colourBy === saved.colourBy) history.colours = colours;
      else history.colours = colourBy ? coloursBy(colourBy, scene, history) : null;
      if (markArcs === saved.markArcs) history.marks = marks;
      else history.marks = markArcs ? marksBy(markArcs, scene, history) : noMarks;
      complain("");
    } catch (error) {
      complain(error instanceof Error ? error.message : String(error));
    }
    viewer.load(scene, history, viewer.step);
  });
  boxes.show(saved);
}

function start() {
  /** @type {[Replay, import("page/types.js").Frame[], Violation[]]} */
  const [replay, frames, violations] = JSON.parse(byId("data").textContent ?? "");
  const history = new History(frames);
  for (const [step, from, to, text] of violations) addAt(history.violations, step, { from, to, text });
  const viewer = new Viewer(replay.scene, history);
  const player = new Player(viewer);
  describe(replay);
  takePatterns(replay, viewer);

  const speeds = [...player.speed.options].map(({ value }) => Number(value));
  const speed = speeds.find((speed) => history.lastStep / speed <= SECONDS_TO_PLAY_ALL);
  player.speed.value = String(speed ?? Math.max(...speeds));
  byId("audit").hidden = violations.length === 0;
  byId("next-violation").onclick = () => {
    const steps = [...history.violations.keys()];
    player.go(steps.find((step) => step > viewer.step) ?? steps[0]);
  };
  viewer.load(replay.scene, history, replay.opensAt);
  player.followAddress(replay.opensAt);
}

start();
