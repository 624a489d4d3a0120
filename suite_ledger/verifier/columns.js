// Reads the binary attachments: a title, a line of JSON, and columns of indexes.

import { textOf, utf8, sameBytes, viewOf } from "./bytes.js";
import { parseCanonical } from "./canonical.js";
import { need } from "./faults.js";

/** @typedef {Uint8Array | Uint16Array | Uint32Array} Column */

export class Columns {
  /** @param {Uint8Array} bytes @param {string} title @param {string} what The attachment, in a message. */
  constructor(bytes, title, what) {
    const start = utf8(`${title}\n`);
    const end = bytes.indexOf(10, start.length);
    need(sameBytes(bytes.subarray(0, start.length), start) && end > 0, `${what} do not begin with "${title}"`);
    this.what = what;
    this.heading = parseCanonical(textOf(bytes.subarray(start.length, end)), `the heading of ${what}`);
    /** What has not been taken. */
    this.rest = bytes.subarray(end + 1);
  }

  /** @param {number} length @param {number} values How many there are to choose from. @returns {Column} */
  take(length, values) {
    const width = values <= 2 ** 8 ? 1 : values <= 2 ** 16 ? 2 : 4;
    need(length * width <= this.rest.length, `${this.what} are cut short`);
    const view = viewOf(this.rest);
    const column = width === 1 ? this.rest.subarray(0, length) : new Uint32Array(length).map((_, i) => (width === 2 ? view.getUint16(2 * i, true) : view.getUint32(4 * i, true)));
    let largest = -1;
    for (let i = 0; i < length; i++) largest = Math.max(largest, column[i] ?? 0);
    need(largest < values, `${this.what} have an index that is out of range`);
    this.rest = this.rest.subarray(length * width);
    return column;
  }
}

/** How often each index comes. @param {Column} column @param {number} values */
export function frequencies(column, values) {
  const counts = new Float64Array(values);
  for (let i = 0; i < column.length; i++) {
    const index = column[i] ?? 0;
    counts[index] = (counts[index] ?? 0) + 1;
  }
  return counts;
}
