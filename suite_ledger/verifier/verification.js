// The whole check of one export.

import { sameBytes, textOf } from "./bytes.js";
import { Fault, must, need } from "./faults.js";
import { readCheckpoint, readKey } from "./notes.js";
import { Tree, leafHash } from "./tree.js";
import { listMembers, readMember } from "./zip.js";

/** @param {Blob} file @returns {Promise<string>} What stops it from passing. */
export async function verify(file) {
  try {
    const members = await listMembers(file);
    const read = (/** @type {string} */ name) => readMember(file, must(members.get(name), `the zip lacks ${name}`));
    const key = readKey((textOf(await read("log.vkey")) ?? "").trim(), "file");
    const checkpoint = readCheckpoint(textOf(await read("checkpoint")) ?? "", key, "the checkpoint", "signature");
    const events = await read("events.jsonl");
    const tree = new Tree();
    for (let at = 0, end; (end = events.indexOf(10, at)) >= 0; at = end + 1) tree.add(leafHash(events.subarray(at, end)));
    need(tree.size === checkpoint.size && sameBytes(tree.root(), checkpoint.root), "the events are not those signed");
    return "The signature and the tree hold, but this page cannot yet check the events.";
  } catch (fault) {
    if (fault instanceof Fault) return fault.message;
    throw fault;
  }
}
