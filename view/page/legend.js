// What the colours and marks stand for.

import { MARKS, paintOf, penOf } from "page/diagram.js";
import { byId, element, fill, shape } from "page/dom.js";

/** Of more looks than this, the legend shows some that are evenly spread. */
const MOST_LOOKS = 16;

/** @param {import("page/viewer.js").Run} run */
export function drawLegend({ palette, history }) {
  const every = history.colours ? Math.ceil(palette.occurring.length / MOST_LOOKS) : 1;
  const looks = palette.occurring.filter((_, nth) => nth % every === 0);
  byId("looks-title").textContent = history.colours ? "Values" : "States";
  fill(byId("looks"), looks, (look) => {
    const swatch = Object.assign(element("canvas", "swatch"), { width: 16, height: 16 });
    const pen = penOf(swatch);
    pen.fillStyle = paintOf(pen, look);
    pen.fillRect(0, 0, 16, 16);
    return element("li", "", swatch, look.name);
  });

  fill(byId("names"), [...history.names.keys()], (name) => {
    const swatch = element("span", "swatch");
    swatch.style.background = palette.shade(name);
    return element("li", "", swatch, name);
  });

  const occurs = (/** @type {string} */ kind) =>
    kind === "violation" ? history.violations.size > 0 : history.mishaps.has(kind);
  fill(byId("marks"), Object.keys(MARKS).filter(occurs), (kind) => {
    const { path, colour, name } = MARKS[kind];
    const outline = shape("path", { d: path, style: `stroke: ${colour}` });
    return element("li", "", shape("svg", { class: "mark", viewBox: "-6 -6 12 12" }, outline), name);
  });
}
