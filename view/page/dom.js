// Finds and makes elements. A string that is given as a child is always text, never markup.

const SVG = "http://www.w3.org/2000/svg";
/** A list shows this many items, and then says how many more there are. */
const MOST_LISTED = 200;

/**
 * @template {Element} T
 * @param {string} selector
 * @param {new () => T} type
 * @param {ParentNode} [within]
 * @returns {T}
 */
export function find(selector, type, within = document) {
  const found = within.querySelector(selector);
  if (!(found instanceof type)) throw new Error(`the page has no ${selector}`);
  return found;
}

/** @param {string} id */
export function byId(id) {
  return find(`#${id}`, HTMLElement);
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {...(Node | string)} children
 */
export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

/**
 * @param {keyof SVGElementTagNameMap} tag
 * @param {Record<string, string | number>} attributes
 * @param {...(Node | string)} children
 */
export function shape(tag, attributes, ...children) {
  const made = document.createElementNS(SVG, tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  made.append(...children);
  return made;
}

/**
 * @template T
 * @param {HTMLElement} list
 * @param {T[]} items
 * @param {(item: T, index: number) => Node} draw
 */
export function fill(list, items, draw) {
  list.replaceChildren(...items.slice(0, MOST_LISTED).map(draw));
  if (items.length > MOST_LISTED) list.append(`and ${items.length - MOST_LISTED} more`);
}

/**
 * Calls `act` when a form is submitted, and then frees the keyboard for the page's own keys.
 * @param {string} id
 * @param {(input: HTMLInputElement) => void} act
 */
export function onSubmit(id, act) {
  const input = find("input", HTMLInputElement, byId(id));
  byId(id).addEventListener("submit", (event) => {
    event.preventDefault();
    input.blur();
    act(input);
  });
}

/**
 * Shows why something was not done, until the next call or a click on it. An empty text clears it.
 * @param {string} text
 */
export function complain(text) {
  byId("refusal").textContent = text;
  byId("refusal").onclick = () => complain("");
}

/**
 * Puts a program's name at the top of the page, without the folders of its file.
 * @param {string} name
 */
export function showName(name) {
  const short = name.replace(/[^\s:']*\//g, "");
  document.title = `${short} · psquad`;
  byId("name").textContent = short;
  byId("name").title = name;
}

/**
 * @param {string} text
 * @param {number} most
 */
export function shortened(text, most) {
  const letters = [...text.slice(0, 2 * most + 1)];
  return letters.length > most ? `${letters.slice(0, most - 1).join("")}…` : text;
}
