// Symbols with counts. A count may pass 2^53, and so is a bigint.

/** @typedef {{text: string, name: string, label: string, count: bigint}} Entry `label` is for an arc. */
/** @typedef {Map<string, Entry>} Multiset Its entries by their texts. */

const MOST_WRITTEN = 2000;
const collator = new Intl.Collator("en", { numeric: true });

/**
 * @param {Multiset} multiset
 * @param {Entry[]} entries
 * @param {bigint} sign 1 to add them, and -1 to take them away.
 */
export function addTo(multiset, entries, sign) {
  for (const entry of entries) {
    const count = (multiset.get(entry.text)?.count ?? 0n) + sign * entry.count;
    if (count === 0n) multiset.delete(entry.text);
    else multiset.set(entry.text, { ...entry, count });
  }
}

/**
 * Each symbol once, in the order in which psquad prints them.
 * @param {Iterable<Entry>} entries
 */
export function sorted(entries) {
  /** @type {Multiset} */
  const multiset = new Map();
  addTo(multiset, [...entries], 1n);
  return [...multiset.values()].sort((a, b) => collator.compare(a.text, b.text));
}

/**
 * The entries as a program writes them.
 * @param {Iterable<Entry>} entries
 */
export function written(entries) {
  const all = sorted(entries);
  const shown = all
    .slice(0, MOST_WRITTEN)
    .map(({ text, count }) => (count === 1n ? text : `${text}^${count}`));
  if (all.length > MOST_WRITTEN) shown.push(`and ${all.length - MOST_WRITTEN} more`);
  return shown.join(" ");
}
