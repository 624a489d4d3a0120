// Goes through the log's events, one at a time.

import { textOf } from "./bytes.js";
import { canonical, parseCanonical, same } from "./canonical.js";
import { DATA, EVENT } from "./events.js";
import { Fault, need } from "./faults.js";

/** @import {Data, Type} from "./events.js" */

/** The format and the key that a log's first line names, which are read before anything else. @param {Uint8Array} line */
export function headingOf(line) {
  try {
    const { format, vkey } = JSON.parse(textOf(line) ?? "").data;
    return { format: Number.isInteger(format) ? Number(format) : null, vkey: typeof vkey === "string" && vkey ? vkey : null };
  } catch {
    return { format: null, vkey: null };
  }
}

export class Log {
  /** The event in hand, which is the bad one if a rule fails. */
  seq = 0;
  /** @type {string[]} The names on the command in hand. */
  by = [];
  /** @type {unknown} */
  #data;
  #lines;
  #progress;

  /** @param {Uint8Array[]} lines @param {(seq: number) => void} progress */
  constructor(lines, progress) {
    this.#lines = lines;
    this.#progress = progress;
  }

  get ended() {
    return this.seq >= this.#lines.length;
  }

  busy() {
    this.#progress(this.seq);
  }

  /** Makes the first event of a command the next one again. */
  putBack() {
    this.seq--;
  }

  #advance() {
    const line = this.#lines[this.seq++];
    need(line, "the log ends in the middle of a command");
    this.busy();
    const event = EVENT(parseCanonical(textOf(line), "it"), "event");
    need(event.seq === this.seq, `it bears the number ${event.seq}`);
    this.#data = event.data;
    return event;
  }

  /** Takes the first event of a command, and gives its type. */
  begin() {
    const event = this.#advance();
    this.by = event.by;
    return event.type;
  }

  /** The data of the event in hand. @template {Type} T @param {T} type */
  data(type) {
    return /** @type {Data<T>} */ (DATA[type](this.#data, "data"));
  }

  /** Takes a further event of the command, and gives its type. */
  follow() {
    const event = this.#advance();
    need(same(event.by, this.by), `it is ${event.type}, and its names are not those of the command that is under way`);
    return event.type;
  }

  /** The data of a further event of the command. @template {Type} T @param {T} type What the rules call for. @param {string} [check] */
  next(type, check) {
    const found = this.follow();
    need(found === type, `it is ${found}, where the rules call for ${type}`, check);
    return this.data(type);
  }
}

/**
 * Fails unless an event has these values.
 * @template {object} T @param {T} logged @param {Partial<T>} expected @param {string} [check]
 */
export function agree(logged, expected, check) {
  for (const field in expected) {
    if (same(logged[field], expected[field])) continue;
    throw new Fault(`it has ${field} ${canonical(logged[field])}, but what came before gives ${canonical(expected[field])}`, check);
  }
}
