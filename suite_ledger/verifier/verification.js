// The whole check of one export.

import { sameBytes, textOf } from "./bytes.js";
import { Fault, must, need } from "./faults.js";
import { readCheckpoint, readKey } from "./notes.js";
import { Tree, leafHash } from "./tree.js";
import { listMembers, readMember } from "./zip.js";

/** @import {Findings, Given, Progress} from "./findings.js" */

/** @param {Given} given @param {Progress} progress @returns {Promise<Findings>} */
export async function verify(given, progress) {
  progress(0, "Reading the export");
  const words = await obstacle(given.export);
  const unknown = { badEvent: null, election: null, format: null, events: 0, seed: null, vkey: null };
  return { ...unknown, ok: false, checks: [{ name: "file", state: "failed", words }], contests: [], finished: false, ballots: [], risks: [] };
}

/** @param {Blob} file @returns {Promise<string>} What stops it from passing. */
async function obstacle(file) {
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
