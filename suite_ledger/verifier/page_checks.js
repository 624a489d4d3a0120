// The checklist: what failed, what is not proved and what would prove it, and what passed.

import { inGroups } from "./page_dice.js";
import { element, group, quoted, quotedList, sentence, term } from "./page_elements.js";
import { filesIn } from "./page_files.js";
import { counted } from "./words.js";

/** @import {Check, Findings} from "./findings.js" */
/** @import {Tone} from "./page_elements.js" */

/** @type {[Check["state"], string, Tone][]} */
const STATES = [
  ["failed", "Failed", "failed"],
  ["not proved", "Not proved by what you gave", "caution"],
  ["notice", "Allowed, but worth knowing", "caution"],
  ["passed", "Passed", "plain"],
];

/** What each check asks. @type {Record<string, string>} */
const QUESTIONS = {
  file: "Is this an audit's export?",
  signature: "Is the record signed?",
  tree: "Are its events exactly those that were signed?",
  key: "Was it signed with this audit's own key?",
  checkpoints: "Is its history the one that was published earlier?",
  order: "Was each step allowed when it was taken?",
  "inputs before the dice": "Were the results and settings fixed before the dice?",
  attachments: "Are the attached files unchanged?",
  "original files": "Are its figures those of the original files?",
  assertions: "Do the tests of each instant runoff rule out every other winner?",
  styles: "Were the contests on each card fixed before the dice?",
  draws: "Did the dice choose the ballots?",
  records: "Was each ballot compared with the record fixed for it?",
  totals: "Do the voting system's records add up to the totals?",
  "county signatures": "Did each county with a key sign its own readings?",
  decisions: "Does every risk and decision follow from the readings?",
  "format 1 confirmations": "Do confirmations under the older rules hold under the newer?",
  "warnings at init": "Was the official warned of anything at the start?",
  "late corrections": "Was any reading changed after a decision?",
  finished: "Is the audit finished?",
};

/** @type {Record<string, string>} */
const REMEDIES = {
  key: "add the audit's key above, from a source that you trust.",
  checkpoints: "add above a checkpoint that was saved while the audit ran.",
  "inputs before the dice": "add above the checkpoint that was published before the dice were rolled.",
  totals: "check the full export, which holds every cast vote record. It is not public, so ask the office who has checked it.",
  "original files": "someone who holds those files must run suite-ledger verify with them. This page does not read them.",
};

/** @param {Findings} findings */
export function checkGroups({ checks, ok, earlyCheckpoint }) {
  const remedies = ok ? { ...REMEDIES } : {};
  if (ok && earlyCheckpoint !== null) remedies["inputs before the dice"] = "if one of your later checkpoints was saved before the dice were rolled, move it to the box for that.";
  const repeats = (/** @type {Check} */ check) => check.state === "failed" && checks.find(({ words }) => words === check.words) !== check;
  return STATES.flatMap(([state, title, tone]) => {
    const rows = checks.filter((check) => check.state === state).map((check) => row(repeats(check) ? { ...check, words: "This fails for a reason given above." } : check, remedies));
    return rows.length ? [group(`${title}: ${counted(rows.length, "check")}`, tone, rows, state !== "passed")] : [];
  });
}

/** @param {Check} check @param {Record<string, string>} remedies None if the record has failed, which no further file mends. */
function row({ name, state, words }, remedies) {
  const made = element("li", element("strong", QUESTIONS[name] ?? name), element("p", sentence(words)));
  const remedy = state === "not proved" && remedies[name];
  if (remedy) made.append(element("p", element("em", "To prove it: "), remedy));
  return made;
}

/** What a printed copy needs, to say what it is about. @param {Findings} findings */
export function particulars({ events, format, seed, vkey }) {
  const names = (/** @type {string} */ id) => (filesIn(id).length ? quotedList(filesIn(id).map((file) => file.name)) : ["None given"]);
  return [
    ...term("Export", ...names("export"), format === null ? "" : `: ${counted(events, "event")}, format ${format}`),
    ...term("Your key", ...names("vkey")),
    ...term("Before the dice", ...names("before-dice")),
    ...term("Later checkpoints", ...names("checkpoints")),
    ...(seed === null ? [] : term("The record's dice", quoted(inGroups(seed)))),
    ...(vkey === null ? [] : term("The record's key", element("code", quoted(vkey)))),
  ];
}
