// The nodes of a live run: a badge on each cell, their addresses, and what befalls them.

import { byId, element, fill, shape } from "page/dom.js";

/** @typedef {import("page/types.js").LiveState} LiveState */

const EVENTS_SHOWN = 2;

export class Cluster {
  /** @type {import("page/digraph.js").Digraph | null} */
  #digraph = null;
  #nodesShown = "";
  #countdown = 0;

  /**
   * @param {import("page/types.js").News} news
   * @param {import("page/digraph.js").Digraph} digraph
   */
  show({ state, waitLeft }, digraph) {
    const nodes = JSON.stringify([state.nodes, state.placement, state.events]);
    if (nodes !== this.#nodesShown || digraph !== this.#digraph) showNodes(state, digraph);
    this.#nodesShown = nodes;
    this.#digraph = digraph;
    this.countDown(state.awaited, waitLeft ?? 0);
  }

  /**
   * @param {string | null} address The node that is awaited, if any is.
   * @param {number} milliseconds
   */
  countDown(address, milliseconds) {
    clearInterval(this.#countdown);
    byId("countdown").hidden = address === null;
    if (address === null) return;
    const deadline = performance.now() + milliseconds;
    const tick = () => {
      const seconds = Math.max(Math.ceil((deadline - performance.now()) / 1000), 0);
      byId("countdown").textContent = `Waiting for the node at ${address}: ${seconds} s left`;
    };
    tick();
    this.#countdown = setInterval(tick, 250);
  }
}

/**
 * @param {LiveState} state
 * @param {import("page/digraph.js").Digraph} digraph
 */
function showNodes({ nodes, placement, events }, digraph) {
  fill(byId("events"), events.slice(-EVENTS_SHOWN).reverse(), (text) =>
    Object.assign(element("li", "", element("p", "", text)), { title: text }),
  );
  byId("cluster").hidden = nodes.length === 0;
  const up = nodes.filter(({ status }) => status === "up").length;
  byId("cluster-title").textContent =
    up === nodes.length ? `Nodes: ${up}` : `Nodes: ${up} of ${nodes.length}`;
  fill(byId("nodes"), nodes, ({ address, status }, node) =>
    element("li", status, element("b", "", String(node + 1)), address),
  );
  for (const [cell, { group }] of digraph.cells.entries()) {
    group.querySelector(".badge")?.remove();
    const node = placement[cell];
    if (nodes[node] === undefined) continue;
    const parts = [
      shape("rect", { x: -7.5, y: -6, width: 15, height: 12, rx: 4 }),
      shape("text", { y: 3.2 }, String(node + 1)),
      shape("title", {}, `node ${node + 1}, at ${nodes[node].address}`),
    ];
    group.append(
      shape("g", { class: `badge ${nodes[node].status}`, transform: "translate(17 -16)" }, ...parts),
    );
  }
}
