// The whole check of one export.

import { Attachments } from "./attachments.js";
import { textOf } from "./bytes.js";
import { Checklist } from "./checklist.js";
import { CONCLUSIONS, unfinished } from "./conclusions.js";
import { Fault, must, need } from "./faults.js";
import { History, linesOf } from "./history.js";
import { Log, headingOf } from "./log.js";
import { readCheckpoint, readKey } from "./notes.js";
import { openAudit, replay } from "./replay.js";
import { ballotFindings, contestFindings } from "./standing.js";
import { counted } from "./words.js";
import { listMembers, readMember } from "./zip.js";

/** @import {Findings, Given, Progress} from "./findings.js" */
/** @typedef {(words: string, until: number) => (done: number) => void} Stage Begins work that takes the whole check up to a fraction. */

/** @param {Progress} progress @returns {Stage} */
function stagesOf(progress) {
  let [reached, toldAt] = [0, 0];
  return (words, until) => {
    const from = reached;
    reached = until;
    progress(from, words);
    return (done) => {
      if (Date.now() - toldAt < 25) return;
      toldAt = Date.now();
      progress(from + (until - from) * done, words);
    };
  };
}

/** @param {Blob} file */
async function openExport(file) {
  const members = await listMembers(file);
  const read = (/** @type {string} */ name) => readMember(file, must(members.get(name), `the zip lacks ${name}, so it is not an export`, "file"));
  const lines = linesOf(await read("events.jsonl"));
  const { format, vkey: named } = headingOf(must(lines[0]));
  need(format === null || format <= 2, `the log is in format ${format}, from a newer version than this page`, "file");
  const [vkey, checkpoint] = [textOf(await read("log.vkey")) ?? "", textOf(await read("checkpoint")) ?? ""];
  need(vkey === `${named ?? vkey.trim()}\n`, "the export's log.vkey is not the key that the first event names", "file");
  return { lines, format, key: readKey(vkey.slice(0, -1), "file"), checkpoint, attachments: new Attachments(file, members) };
}

/** @param {History} history @param {string} checkpoint The export's own. @param {Checklist} list */
function checkSigned(history, checkpoint, list) {
  try {
    const signed = readCheckpoint(checkpoint, history.key, "the export's checkpoint", "signature");
    list.set("signature", ["passed", "The checkpoint is signed by the audit's key."]);
    need(signed.size === history.size && history.startsWith(signed), "the events are not those that were signed. The file has been changed", "tree");
    list.set("tree", ["passed", "The events are exactly those that were signed."]);
    return true;
  } catch (error) {
    list.fail(error instanceof Fault ? error.check : "signature", error);
    return false;
  }
}

/** Fills in the checklist and the findings, as far as it gets. @param {Given} given @param {Stage} stage @param {Checklist} list @param {Findings} found */
async function check(given, stage, list, found) {
  stage("Opening the export", 0.02);
  const { lines, format, key, checkpoint, attachments } = await openExport(given.export);
  Object.assign(found, { format, events: lines.length, vkey: key.text });
  list.set("file", ["passed", `This is an export of ${counted(lines.length, "event")}.`]);

  const history = new History(lines, key, stage("Checking the signature", 0.1));
  const signed = checkSigned(history, checkpoint, list);
  await list.make("key", () => history.checkKey(given));
  await list.make("checkpoints", () => history.checkKept(given));

  // Events that were not signed are replayed only to name the first that is wrong.
  const replayShare = given.export.size > 4 * lines.reduce((bytes, line) => bytes + line.length, 0) ? 0.4 : 0.8;
  const replaying = stage("Checking every draw, reading and decision", replayShare);
  const log = new Log(lines, (seq) => replaying(seq / lines.length));
  let audit;
  try {
    audit = openAudit(log, key);
    await replay(audit, log, (hash) => attachments.read(hash, () => log.busy()));
  } catch (error) {
    return list.fail(error instanceof Fault ? error.check : "order", error, log.seq);
  } finally {
    Object.assign(found, { election: audit?.commitments.at(-1)?.name ?? null, seed: audit?.seed || null, risks: audit?.risks ?? [] });
  }
  if (!signed) return;
  const replayed = audit;
  list.set("order", ["passed", "Each event is one that the rules allow or call for at that point."]);
  list.set("original files", ["not proved", "This page does not take the original files. `suite-ledger verify --input` compares them with what the record holds."]);
  await list.make("inputs before the dice", () => history.checkBeforeDice(given, replayed));
  found.earlyCheckpoint = list.hasFailed ? null : history.earlyCheckpoint(given, replayed);
  await list.make("totals", () => attachments.checkTotals(replayed, stage("Adding up the cast vote records", 0.92)));
  await list.make("attachments", () => attachments.checkAll(replayed, stage("Checking the attached files", 0.98)));
  stage("Summing up", 1);
  for (const [name, conclude] of CONCLUSIONS) await list.make(name, () => conclude(replayed));
  Object.assign(found, { contests: contestFindings(audit), ballots: ballotFindings(audit), finished: list.ok && !unfinished(audit).length });
}

/** Never rejects: whatever stops the check is a failure. @param {Given} given @param {Progress} progress @returns {Promise<Findings>} */
export async function verify(given, progress) {
  const list = new Checklist();
  /** @type {Findings} */
  const found = { ok: false, badEvent: null, election: null, format: null, events: 0, checks: [], contests: [], finished: false, seed: null, vkey: null, earlyCheckpoint: null, ballots: [], risks: [] };
  try {
    await check(given, stagesOf(progress), list, found);
  } catch (error) {
    list.fail(error instanceof Fault ? error.check : "file", error);
  }
  return { ...found, ok: list.ok, badEvent: list.badEvent, checks: list.checks };
}
