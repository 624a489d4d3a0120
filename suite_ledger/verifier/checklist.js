// The checklist of docs/observers.md, filled in as the checks are made.

import { Fault } from "./faults.js";
import { Misfit } from "./kinds.js";
import { sentence } from "./words.js";

/** @import {Check} from "./findings.js" */
/** @typedef {[state: Check["state"], words: string, misfit?: Check["misfit"]]} Line */

const NAMES = [
  "file", "signature", "tree", "key", "checkpoints", "order", "inputs before the dice", "attachments", "original files", "assertions", "styles",
  "draws", "records", "totals", "county signatures", "decisions", "format 1 confirmations", "warnings at init", "late corrections", "finished",
];
/** Lines that only some audits have. */
const OCCASIONAL = new Set(["assertions", "styles", "format 1 confirmations", "warnings at init"]);

export class Checklist {
  /** @type {number | null} */
  badEvent = null;
  /** @type {Map<string, Line>} */
  #lines = new Map();

  /** @param {string} name @param {Line | null} line */
  set(name, line) {
    if (line && this.#lines.get(name)?.[0] !== "failed") this.#lines.set(name, line);
  }

  /** Whatever goes wrong is a failure, even in this verifier. @param {string} name @param {unknown} error @param {number | null} seq */
  fail(name, error, seq = null) {
    const words = error instanceof Fault ? error.message : `it could not be checked (${error})`;
    this.set(name, ["failed", sentence(seq ? `Event ${seq} is not right: ${words}` : words).slice(0, 2000), error instanceof Misfit ? error.misfit : undefined]);
    const bad = seq ?? (error instanceof Fault ? error.seq : null);
    if (bad) this.badEvent = Math.min(bad, this.badEvent ?? bad);
  }

  /** @param {string} name @param {() => Line | null | Promise<Line | null>} check */
  async make(name, check) {
    try {
      this.set(name, await check());
    } catch (error) {
      this.fail(name, error);
    }
  }

  /** @returns {Check[]} */
  get checks() {
    return NAMES.filter((name) => this.#lines.has(name) || !OCCASIONAL.has(name)).map((name) => {
      const [state, words, misfit] = this.#lines.get(name) ?? ["not proved", "This was not checked, because of the failure."];
      return { name, state, words, ...(misfit && { misfit }) };
    });
  }

  get hasFailed() {
    return [...this.#lines.values()].some(([state]) => state === "failed");
  }

  /** A line that was never reached passes nothing. */
  get ok() {
    return NAMES.every((name) => (this.#lines.has(name) ? this.#lines.get(name)?.[0] !== "failed" : OCCASIONAL.has(name)));
  }
}
