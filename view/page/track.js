// Something that changes now and then during a run.

/**
 * How many of some events, which are in order of step, have happened by `step`.
 * @param {{step: number}[]} events
 * @param {number} step
 */
export function countUpTo(events, step) {
  let low = 0;
  let high = events.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (events[middle].step <= step) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** @template T */
export class Track {
  /**
   * @param {number} step
   * @param {T} value
   */
  constructor(step, value) {
    this.changes = [{ step, value }];
  }

  /**
   * Gives it a value from `step` on. That must be no earlier than the last change.
   * @param {number} step
   * @param {T} value
   */
  set(step, value) {
    const last = this.changes[this.changes.length - 1];
    if (last.step === step) last.value = value;
    else if (last.value !== value) this.changes.push({ step, value });
  }

  /** @param {number} step */
  at(step) {
    return this.changes[Math.max(countUpTo(this.changes, step) - 1, 0)].value;
  }

  /**
   * Each value with its first step and the step after its last.
   * @param {number} end The step after the run's last.
   */
  spans(end) {
    return this.changes.map(({ step, value }, nth) => ({
      value,
      from: step,
      until: this.changes[nth + 1]?.step ?? end,
    }));
  }
}
