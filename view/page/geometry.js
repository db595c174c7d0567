// The curve of an arc between two cells, as `view/src/route.rs` makes it.

/** @typedef {import("page/types.js").Point} Point */

const HEAD_LENGTH = 10;
const HEAD_HALF_WIDTH = 4.2;

/**
 * @param {Point} point
 * @param {Point} direction
 * @param {number} times
 * @returns {Point}
 */
export function plus([x, y], [dx, dy], times) {
  return [x + times * dx, y + times * dy];
}

/** @type {(from: Point, to: Point) => Point} */
function towards(from, to) {
  const [x, y] = plus(to, from, -1);
  const length = Math.hypot(x, y) || 1;
  return [x / length, y / length];
}

/** @type {(direction: Point) => Point} */
function leftOf([x, y]) {
  return [y, -x];
}

/** A quadratic Bézier curve, from the rim of one cell to the foot of an arrowhead at another's. */
export class Route {
  /**
   * @param {import("page/types.js").SceneArc} arc
   * @param {Point[]} places
   * @param {number} radius
   */
  constructor({ from, to, bend, offset }, places, radius) {
    this.offset = offset;
    this.left = leftOf(towards(places[from], places[to]));
    const tail = plus(places[from], this.left, offset);
    const tip = plus(places[to], this.left, offset);
    this.control = plus(plus(tail, plus(tip, tail, -1), 0.5), this.left, bend);
    this.start = plus(tail, towards(tail, this.control), radius);
    this.end = plus(tip, towards(tip, this.control), radius + HEAD_LENGTH + 1);
  }

  /**
   * Where a label stands.
   * @param {number} t How far along, from 0 to 1.
   * @param {1 | -1} side 1 is away from the arc back, and -1 is between the two.
   */
  label(t, side) {
    let point = plus([0, 0], this.left, side * this.offset);
    point = plus(point, this.start, (1 - t) ** 2);
    point = plus(point, this.control, 2 * t * (1 - t));
    return plus(point, this.end, t ** 2);
  }

  linePath() {
    return `M${this.start}Q${this.control} ${this.end}`;
  }

  headPath() {
    const ahead = towards(this.control, this.end);
    const corners = [
      plus(this.end, leftOf(ahead), HEAD_HALF_WIDTH),
      plus(this.end, ahead, HEAD_LENGTH),
      plus(this.end, leftOf(ahead), -HEAD_HALF_WIDTH),
    ];
    return `M${corners.join("L")}z`;
  }
}
