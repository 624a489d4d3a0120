// The signed history, and the key and checkpoints that an observer kept of it.

import { sameBytes } from "./bytes.js";
import { Fault, need } from "./faults.js";
import { Misfit, ofAnotherAudit, wrongKind } from "./kinds.js";
import { readCheckpoint, readKey, signedByOthers } from "./notes.js";
import { Tree, leafHash } from "./tree.js";
import { counted } from "./words.js";

/** @import {Audit} from "./audit.js" */
/** @import {Line} from "./checklist.js" */
/** @import {Given, Saved} from "./findings.js" */
/** @import {Box} from "./kinds.js" */
/** @import {Key} from "./notes.js" */

/** @param {Uint8Array} bytes Those of events.jsonl. */
export function linesOf(bytes) {
  need(bytes.at(-1) === 10, "the export has no events, or its last one is cut short", "file");
  const lines = [];
  for (let at = 0, end; (end = bytes.indexOf(10, at)) >= 0; at = end + 1) {
    need(lines.push(bytes.subarray(at, end)) <= 5_000_000, "the export has more than 5,000,000 events", "file");
  }
  return lines;
}

/** A checkpoint may have been saved on Windows, with other line ends and another code for its dash. @param {Saved} file @param {Box} box @param {Key} key */
function keptCheckpoint(file, box, key) {
  const misfit = wrongKind(file, box);
  if (misfit) throw misfit;
  const note = file.text.replace(/^\ufeff/, "").replaceAll("\r\n", "\n").replace(/^\ufffd /gm, "— ");
  if (signedByOthers(note, key)) throw ofAnotherAudit(file, box);
  return readCheckpoint(`${note.trimEnd()}\n`, key, `your checkpoint "${file.name}"`, "checkpoints");
}

/** @param {Saved} file @param {number} seq The event that logged the seed. */
function alreadySeeded({ name }, seq) {
  return new Misfit(
    `your checkpoint "${name}" already has the seed, which is the digits of the dice (event ${seq}). So either it is not the one from before the dice, or the seed was known early`,
    `your checkpoint "${name}" already has the dice in it`,
    "If it was saved after the dice were rolled, move it to “Later checkpoints”. If you are sure that it was saved before, do not rely on this record: keep your files, and tell the election office and other observers.",
    seq,
  );
}

export class History {
  /** @param {Uint8Array[]} lines @param {Key} key @param {(done: number) => void} progress */
  constructor(lines, key, progress) {
    this.key = key;
    this.size = lines.length;
    this.leaves = new Uint8Array(32 * lines.length);
    lines.forEach((line, i) => {
      this.leaves.set(leafHash(line), 32 * i);
      if (i % 1024 === 0) progress(i / lines.length);
    });
  }

  /** Whether the first so many events have this root. @param {{size: number, root: Uint8Array}} checkpoint */
  startsWith({ size, root }) {
    const tree = new Tree();
    for (let i = 0; i < Math.min(size, this.size); i++) tree.add(this.leaves.subarray(32 * i, 32 * i + 32));
    return size <= this.size && sameBytes(tree.root(), root);
  }

  /** @param {Saved} file @param {Box} box @returns {number} The events that it covers. */
  #pinnedBy(file, box) {
    const checkpoint = keptCheckpoint(file, box, this.key);
    const what = `your checkpoint "${file.name}"`;
    need(checkpoint.size <= this.size, `${what} covers ${counted(checkpoint.size, "event")} and the export has ${this.size}, so the history was rolled back`);
    need(this.startsWith(checkpoint), `${what} is of other events, so the history was rewritten`);
    return checkpoint.size;
  }

  /** @param {Given} given @returns {Line} */
  checkKey({ vkey, beforeDice, checkpoints }) {
    if (vkey !== null) {
      const misfit = wrongKind(vkey, "vkey");
      if (misfit) throw misfit;
      if (readKey(vkey.text.trim(), "key").text !== this.key.text) throw ofAnotherAudit(vkey, "vkey");
      return ["passed", "The export is signed by the key that you gave."];
    }
    const kept = beforeDice ?? checkpoints[0];
    if (kept === undefined) return ["not proved", "The key came from the export itself, so anyone could have made it. Add the audit's key or a checkpoint, from a source that you trust."];
    keptCheckpoint(kept, beforeDice ? "before-dice" : "checkpoints", this.key);
    return ["passed", "The export is signed by the key that signed your checkpoint."];
  }

  /** @param {Given} given @returns {Line} */
  checkKept({ beforeDice, checkpoints }) {
    const kept = [...(beforeDice === null ? [] : [beforeDice]), ...checkpoints];
    if (!kept.length) return ["not proved", "The key's holder could have signed another history. Add a checkpoint that you saved earlier."];
    const pinned = Math.max(...kept.map((file) => this.#pinnedBy(file, file === beforeDice ? "before-dice" : "checkpoints")));
    return ["passed", `Your ${counted(kept.length, "checkpoint")} ${kept.length > 1 ? "pin" : "pins"} the first ${counted(pinned, "event")} of ${this.size}, which have not changed.`];
  }

  /** @param {Given} given @param {Audit} audit @returns {Line} */
  checkBeforeDice({ beforeDice }, audit) {
    if (beforeDice === null) return ["not proved", "The record has the results before the dice, but that does not show when the dice were really rolled. Add the checkpoint that was published before them."];
    const size = this.#pinnedBy(beforeDice, "before-dice");
    const late = audit.preparedAt.find((seq) => seq > size);
    if (audit.seededAt && audit.seededAt <= size) throw alreadySeeded(beforeDice, audit.seededAt);
    if (late) throw new Fault(`event ${late} changed the inputs or the blocks after the checkpoint from before the dice`, "inputs before the dice", late);
    return ["passed", `All the inputs were fixed by the checkpoint from before the dice, and ${audit.seededAt ? "the dice were entered after it" : "no dice have been entered yet"}.`];
  }

  /** The name of a checkpoint that was given as a later one, but has all the inputs and no seed. @param {Given} given @param {Audit} audit */
  earlyCheckpoint({ beforeDice, checkpoints }, { preparedAt, seededAt }) {
    const early = (/** @type {number} */ size) => preparedAt.every((seq) => seq <= size) && (!seededAt || size < seededAt);
    return beforeDice ? null : (checkpoints.find((file) => early(keptCheckpoint(file, "checkpoints", this.key).size))?.name ?? null);
  }
}
