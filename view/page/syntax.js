// Colours the rule language, word by word. It judges nothing: psquad finds the errors.

import { element } from "page/dom.js";

const KINDS = Object.entries({
  comment: /#.*/u,
  text: /"(?:\\.|[^"\\])*"?/u,
  label: /^\s*[\p{L}\p{N}_.]+\s*:/u,
  arrow: /->\s*(?:min|max)?(?:\.(?:min|max))?|\|/u,
  keyword: /^\s*(?:start|final|halt|each|general|cell|arc|channels|const|one|parallel)\b|\b(?:not|if|in)\b/u,
  send: /\b(?:down|up|both)(?=[([])/u,
  variable: /\p{Lu}[\p{L}\p{N}_]*'*/u,
  number: /\d+/u,
  plain: /[\p{L}_][\p{L}\p{N}_]*'*|./su,
});
const WORD = new RegExp(KINDS.map(([, pattern]) => `(${pattern.source})`).join("|"), "gsu");

/**
 * One line, with a class on each word that has a colour.
 * @param {string} line
 * @returns {(HTMLElement | string)[]}
 */
export function coloured(line) {
  return [...line.matchAll(WORD)].map(([word, ...groups]) => {
    const [kind] = KINDS[groups.findIndex((group) => group !== undefined)];
    return kind === "plain" ? word : element("span", kind, word);
  });
}
