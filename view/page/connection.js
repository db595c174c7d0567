// The line to the psquad that serves a live page.

import { complain } from "page/dom.js";

/** @typedef {import("page/types.js").News} News */
/** @typedef {import("page/types.js").Answer} Answer */
/** @typedef {{do: string} & Record<string, unknown>} Command */

const SHORTEST_POLL_MS = 50;
const RETRY_MS = 1000;
const MOST_FAILURES = 20;

/**
 * An address beside the page's own, with its token. A header would not do, since a proxy may need that itself.
 * @param {string} path
 * @param {Record<string, string>} [query]
 */
function address(path, query = {}) {
  const token = new URLSearchParams(location.search).get("token") ?? "";
  return `${path}?${new URLSearchParams({ ...query, token })}`;
}

/**
 * @param {Command} command
 * @returns {Promise<Answer>}
 */
export async function ask(command) {
  try {
    const headers = { "Content-Type": "application/json" };
    const answer = await fetch(address("control"), {
      method: "POST",
      headers,
      body: JSON.stringify(command),
    });
    const body = await answer.text();
    if (!answer.ok) return { warnings: [], ...JSON.parse(body) };
    return { message: "", errors: [], warnings: body ? JSON.parse(body) : [] };
  } catch {
    return { message: "psquad does not answer", errors: [], warnings: [] };
  }
}

/**
 * Asks, and shows why if psquad does not obey.
 * @param {Command} command
 */
export async function order(command) {
  const { message } = await ask(command);
  complain(message);
}

/** Gives each piece of news, or null when a request fails. It ends when psquad has exited. */
export async function* follow() {
  let seen = { edition: "0", from: "0", version: "0" };
  let failures = 0;
  while (failures < MOST_FAILURES) {
    const pause = new Promise((done) => setTimeout(done, failures > 0 ? RETRY_MS : SHORTEST_POLL_MS));
    /** @type {News | null} */
    const news = await fetch(address("news", seen))
      .then((answer) => (answer.ok ? answer.json() : null))
      .catch(() => null);
    yield news;
    failures = news ? 0 : failures + 1;
    if (news) {
      const next = news.first + news.frames.length;
      if (news.state.closed && next === news.end) return;
      seen = { edition: String(news.edition), from: String(next), version: String(news.state.version) };
    }
    await pause;
  }
}
