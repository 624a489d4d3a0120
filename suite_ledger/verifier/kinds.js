// Tells a key from a checkpoint, and says so when a file is in the wrong box.

import { Fault } from "./faults.js";

/** @import {Saved} from "./findings.js" */
/** @typedef {"vkey" | "before-dice" | "checkpoints"} Box */

/** @type {Record<Box, {title: string, kind: string}>} */
export const BOXES = {
  vkey: { title: "The audit's key", kind: "a key" },
  "before-dice": { title: "The checkpoint from before the dice", kind: "a checkpoint" },
  checkpoints: { title: "Later checkpoints", kind: "a checkpoint" },
};

/** A failure that may lie in a file of the observer's, and not in the record. */
export class Misfit extends Fault {
  /** @param {string} message @param {string} headline @param {string} advice @param {number | null} seq */
  constructor(message, headline, advice, seq = null) {
    super(message, "checkpoints", seq);
    this.misfit = { headline, advice };
  }
}

/** By its looks alone. @param {string} text @returns {"a key" | "a checkpoint" | "a zip" | null} */
function kindOf(text) {
  if (/^[^\s+]+\+[0-9a-f]{8}\+\S+$/.test(text.trim())) return "a key";
  if (/^[^\n]+\n\d+\r?\n[^\n]+\n/.test(text)) return "a checkpoint";
  return text.startsWith("PK\x03\x04") ? "a zip" : null;
}

/** @param {Saved} file @param {Box} box @returns {Misfit | null} */
export function wrongKind({ name, text }, box) {
  const [found, { title, kind }] = [kindOf(text), BOXES[box]];
  if (found === kind) return null;
  const is = found ? `${found}, not ${kind}` : `not ${kind}`;
  const home = { "a key": `“${BOXES.vkey.title}”`, "a checkpoint": "one of the boxes for checkpoints", "a zip": "“The audit's export”" };
  const advice = found ? `Remove it from that box. It belongs in ${home[found]}.` : `Remove it, and choose ${kind} as the office published it.`;
  return new Misfit(`your file "${name}", in the box “${title}”, is ${is}`, `your file "${name}" is the wrong kind: it is ${is}`, advice);
}

/** The record may as well be the stranger, so this clears neither. @param {Saved} file @param {Box} box */
export function ofAnotherAudit({ name }, box) {
  const { title, kind } = BOXES[box];
  return new Misfit(
    `your file "${name}", in the box “${title}”, is ${kind} of another audit: its key is not the one that signed this record`,
    `your file "${name}" is of another audit than this record`,
    "Choose files that are all of one audit. If you are sure that yours is of the audit that you watched, then this record is not: do not rely on it, keep your files, and tell the election office and other observers.",
  );
}
