// The shapes of what psquad sends to the page. Only the type checker reads this file.
// Cells, states and rules are numbers that count from 0.

/** @typedef {[x: number, y: number]} Point */

/**
 * All that stays the same during a run. `view/src/scene.rs` writes it.
 * @typedef {object} Scene
 * @property {string} size The numbers of cells and arcs, in words.
 * @property {string} svg The digraph, with blank cells.
 * @property {number} radius The radius of a cell.
 * @property {number} dot The radius of a message that has no label.
 * @property {number} mostLabels In a step with more messages than this, they have no labels.
 * @property {number} general
 * @property {{id: string, label: string, depth: number | null, place: Point}[]} cells
 * @property {SceneArc[]} arcs In the order in which `svg` has them.
 * @property {[name: string, fill: string][]} states
 * @property {number} startState
 * @property {number | null} finalState
 * @property {[label: string, text: string][]} rules
 * @property {boolean} hasRules False for a program in Python or Rust, whose rules are only labels.
 * @property {{tints: string[], shades: string[], ramp: number[][], mostUnordered: number}} palette
 */

/**
 * @typedef {object} SceneArc
 * @property {number} from
 * @property {number} to
 * @property {number} bend How far its control point lies to the left of the straight way.
 * @property {number} offset How far it is moved to the left, to run beside an arc the other way.
 * @property {number} rest How far along it a message is drawn, from 0 to 1.
 * @property {string | null} weight
 * @property {number | null} weightAt How far along it the weight is drawn, unless the arc back shows it.
 */

/** @typedef {(number | string)[]} Counted Numbers of symbols or rules, and their counts, by turns. */
/** @typedef {"running" | "frozen" | "crashed"} Status */
/** @typedef {Status | "dropped" | "delayed" | "repeated" | "arrived" | "put"} EffectKind */
/** @typedef {"none" | "value" | "several" | "error"} MeaningKind */

/**
 * Every cell after some step, or else the changes of one step. `view/src/frames.rs` writes it.
 * @typedef {object} Frame
 * @property {number} step
 * @property {[text: string, name: string, label?: string][]} [symbols] The symbols that get the next numbers.
 * @property {string[]} [texts] The sentences that get the next numbers.
 * @property {[state: number, content: Counted, status: Status][]} [cells] Only a keyframe has these.
 * @property {FrameEvolution[]} [evolutions]
 * @property {FrameEffect[]} [effects]
 * @property {[cell: number, rulesAndTexts: number[] | null][]} [reasons]
 * @property {[cell: number, kind: MeaningKind, text: string][]} [colours]
 * @property {[tail: number, heads: number[]][]} [marks]
 * @property {boolean} [isHalt] Whether it only says why no rule applies after the last step.
 */

/**
 * @typedef {[
 *   cell: number, state: number, applied: Counted, consumed: Counted, produced: Counted,
 *   sent: [to: number[], symbols: Counted][], vanished: [text: string, symbols: Counted][],
 * ]} FrameEvolution
 * @typedef {[
 *   step: number, kind: EffectKind, from: number | null, to: number, added: Counted, text: string,
 * ]} FrameEffect
 */

/** @typedef {{colourBy: string | null, markArcs: string | null}} Patterns */

/**
 * What a replay holds besides its frames and violations. `view/src/page.rs` writes it.
 * @typedef {object} Replay
 * @property {string} name
 * @property {Scene} scene
 * @property {Patterns} patterns
 * @property {string} outcome
 * @property {{verdict: string, summary: string}} audit
 * @property {number} opensAt
 */

/**
 * The answer to a live page that asks what is new. `view/src/live/board.rs` writes it.
 * @typedef {object} News
 * @property {LiveState} state
 * @property {number} edition Changes when the frames so far are void.
 * @property {Opening | null} opening Given to a page that had another edition.
 * @property {number} first The number of the first of `frames`.
 * @property {number} end How many frames there are in all.
 * @property {Frame[]} frames
 * @property {number | null} waitLeft The milliseconds for which the awaited node is still tried.
 */

/**
 * @typedef {object} Opening
 * @property {number} take Counts the times that the run has begun.
 * @property {string} name
 * @property {Scene} scene
 * @property {Source} source
 */

/**
 * The program, as far as the page may change it.
 * @typedef {{kind: "rules", text: string, isEdited: boolean} | {kind: "command"} | {kind: "recorded"}} Source
 */

/**
 * @typedef {object} LiveState
 * @property {number} version Counts the changes.
 * @property {boolean} playing
 * @property {number} pace The milliseconds of a step.
 * @property {number} clock The last step that is over.
 * @property {Patterns} patterns
 * @property {ListedFault[]} faults
 * @property {{address: string, status: "up" | "lost" | "gone"}[]} nodes In the order of their numbers.
 * @property {number[]} placement The node of each cell.
 * @property {boolean} recovering
 * @property {string | null} awaited The address of a node that does not answer yet.
 * @property {string[]} events
 * @property {Ending | null} ending
 * @property {boolean} closed Whether psquad is about to exit.
 */

/**
 * @typedef {object} ListedFault
 * @property {string} text As `--fault` takes it.
 * @property {{from: number, to: number, first: number, last: number | null} | null} cut The arc that it cuts.
 */

/** @typedef {{headline: string, isSuccess: boolean, digest: string | null, command: string}} Ending */
/** @typedef {{line: number, column: number, end_column: number, message: string}} Diagnostic */

/**
 * @typedef {object} Answer
 * @property {string} message Why psquad did not obey a command. It is empty if it did.
 * @property {Diagnostic[]} errors What is wrong in the rules that the command had.
 * @property {Diagnostic[]} warnings What is likely a slip in them.
 */

export {};
