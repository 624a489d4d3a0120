// The signed history, and the key and checkpoints that an observer kept of it.

import { sameBytes } from "./bytes.js";
import { Fault, need } from "./faults.js";
import { readCheckpoint, readKey } from "./notes.js";
import { Tree, leafHash } from "./tree.js";
import { counted } from "./words.js";

/** @import {Audit} from "./audit.js" */
/** @import {Line} from "./checklist.js" */
/** @import {Given} from "./findings.js" */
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

/** A checkpoint may have been saved on Windows, with other line ends and another code for its dash. @param {string} text @param {Key} key @param {string} what */
function keptCheckpoint(text, key, what) {
  const note = text.replace(/^\ufeff/, "").replaceAll("\r\n", "\n").replace(/^\ufffd /gm, "— ");
  return readCheckpoint(`${note.trimEnd()}\n`, key, what, "checkpoints");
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

  /** @param {string} text @param {string} what @returns {number} The events that it covers. */
  #pinnedBy(text, what) {
    const checkpoint = keptCheckpoint(text, this.key, what);
    need(checkpoint.size <= this.size, `${what} covers ${counted(checkpoint.size, "event")} and the export has ${this.size}, so the history was rolled back`);
    need(this.startsWith(checkpoint), `${what} is of other events, so the history was rewritten`);
    return checkpoint.size;
  }

  /** @param {Given} given @returns {Line} */
  checkKey({ vkey, beforeDice, checkpoints }) {
    if (vkey !== null) {
      need(readKey(vkey.trim(), "key").text === this.key.text, "the export is signed by another key than the one that you gave");
      return ["passed", "The export is signed by the key that you gave."];
    }
    const kept = beforeDice ?? checkpoints[0];
    if (kept === undefined) return ["not proved", "The key came from the export itself, so anyone could have made it. Add the verifier key or a checkpoint, from a source that you trust."];
    keptCheckpoint(kept, this.key, "your checkpoint");
    return ["passed", "The export is signed by the key that signed your checkpoint."];
  }

  /** @param {Given} given @returns {Line} */
  checkKept({ beforeDice, checkpoints }) {
    const kept = [...(beforeDice === null ? [] : [beforeDice]), ...checkpoints];
    if (!kept.length) return ["not proved", "The key's holder could have signed another history. Add a checkpoint that you saved earlier."];
    const pinned = Math.max(...kept.map((text) => this.#pinnedBy(text, "a checkpoint that you gave")));
    return ["passed", `Your ${counted(kept.length, "checkpoint")} ${kept.length > 1 ? "pin" : "pins"} the first ${counted(pinned, "event")} of ${this.size}, which have not changed.`];
  }

  /** @param {Given} given @param {Audit} audit @returns {Line} */
  checkBeforeDice({ beforeDice }, audit) {
    if (beforeDice === null) return ["not proved", "The log has its inputs before its seed, but that does not show when the dice were rolled. Add the checkpoint that was published before them."];
    const size = this.#pinnedBy(beforeDice, "the checkpoint from before the dice");
    const late = audit.preparedAt.find((seq) => seq > size);
    if (audit.seededAt && audit.seededAt <= size) throw new Fault(`event ${audit.seededAt} logged the seed before the dice were rolled`, "inputs before the dice", audit.seededAt);
    if (late) throw new Fault(`event ${late} changed the inputs or the blocks after the checkpoint from before the dice`, "inputs before the dice", late);
    return ["passed", `All the inputs were fixed by the checkpoint from before the dice, and ${audit.seededAt ? "the seed came after it" : "there is no seed yet"}.`];
  }
}
