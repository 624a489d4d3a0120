// Looks up a ballot or batch that the observer watched, and shows what was logged for it.

import { byId, element, inputById, legible, quoted, quotedList } from "./page_elements.js";
import { counted } from "./words.js";

/** @import {BallotFinding, Finding, Reading} from "./findings.js" */
/** @import {Content} from "./page_elements.js" */

const SHOWN_AT_ONCE = 10;

/** @type {BallotFinding[]} */
let ballots = [];
/** The keys that each ballot answers to, worked out at the first search. @type {string[][] | null} */
let keys = null;
/** @type {BallotFinding[]} */
let found = [];

export function watchLookup() {
  byId("ballot").addEventListener("input", search);
  byId("jurisdiction").addEventListener("change", search);
  byId("more").addEventListener("click", () => showMore()?.focus());
}

/** @param {BallotFinding[]} logged */
export function offerBallots(logged) {
  [ballots, keys] = [logged, null];
  const chosen = inputById("jurisdiction").value;
  const names = [...new Set(ballots.map((ballot) => ballot.jurisdiction))].sort((a, b) => a.localeCompare(b));
  byId("jurisdiction").replaceChildren(new Option("Any", ""), ...names.map((name) => new Option(legible(name), name, false, name === chosen)));
  search();
}

function search() {
  const [typed, jurisdiction] = [inputById("ballot").value.trim(), inputById("jurisdiction").value];
  const asked = Boolean(typed || jurisdiction);
  found = asked ? named(typed).filter((ballot) => !jurisdiction || ballot.jurisdiction === jurisdiction) : [];
  byId("matches").textContent = asked ? answer(found.length) : "";
  byId("ballots").replaceChildren();
  showMore();
}

/** @param {number} matches */
function answer(matches) {
  if (matches) return `${counted(matches, "match", "matches")}.`;
  return "Nothing in this export has that name. If you saw it audited, check the name and the jurisdiction, and ask for the latest export.";
}

/** @param {string} typed */
function named(typed) {
  if (!typed) return ballots;
  const wanted = keyOf(typed);
  keys ??= ballots.map((ballot) => namesOf(ballot).filter(Boolean).map(keyOf));
  return ballots.filter((_, index) => keys?.[index]?.includes(wanted));
}

/** @param {BallotFinding} ballot */
function namesOf({ tabulator, batch, position, imprintedId }) {
  const ofBatch = [batch, `${tabulator} ${batch}`.trim()];
  return position ? [imprintedId, `${tabulator} ${batch} ${position}`, ...ofBatch] : ofBatch;
}

/** A name without its case, punctuation and leading zeros. @param {string} name */
function keyOf(name) {
  const runs = name.normalize("NFKC").toLowerCase().match(/\p{N}+|[\p{L}\p{M}]+/gu) ?? [name];
  return runs.map((run) => run.replace(/^0+(?=.)/, "")).join("-");
}

/** @returns The first of those that it adds. */
function showMore() {
  const shown = byId("ballots").childElementCount;
  const added = found.slice(shown, shown + SHOWN_AT_ONCE).map(card);
  byId("ballots").append(...added);
  byId("more").hidden = shown + added.length >= found.length;
  return added[0];
}

/** @param {BallotFinding} ballot */
function card(ballot) {
  const made = element("article", element("h3", ...place(ballot)));
  made.tabIndex = -1;
  if (ballot.imprintedId) made.append(element("p", "Imprinted id: ", quoted(ballot.imprintedId)));
  if (!ballot.history.length) made.append(element("p", "No board's reading is logged for it."));
  for (const { contest, paper, record } of ballot.differences) {
    made.append(element("p.alarm", "The reading and the record differ in ", quoted(contest), ": the board read ", quoted(`“${paper}”`), ", and the voting system has ", quoted(`“${record}”`), "."));
  }
  for (const each of ballot.history) made.append(...reading(each));
  if (ballot.record) made.append(element("h4", "The voting system's record"), findingsList(ballot.record));
  else if (ballot.position) made.append(element("p.hint", "This export shows no voting system's record for it."));
  return made;
}

/** @param {BallotFinding} ballot @returns {Content[]} */
function place({ jurisdiction, tabulator, batch, position }) {
  return [
    quoted(jurisdiction),
    ...(tabulator ? [", tabulator\u00a0", quoted(tabulator)] : []),
    ...(batch ? [", batch\u00a0", quoted(batch)] : [", hand count"]),
    position ? `, ballot\u00a0${position}` : "",
  ];
}

/** @param {Reading} logged */
function reading({ seq, by, findings, comment, reason }) {
  const note = (/** @type {string} */ label, /** @type {string} */ text) => (text ? [element("p.typed", label, quoted(text))] : []);
  return [
    element("h4", reason ? "Corrected by " : "Read by ", ...quotedList(by), ` (event\u00a0${seq})`),
    findingsList(findings),
    ...note("Reason: ", reason),
    ...note("Comment: ", comment),
  ];
}

/** @param {Finding[]} findings */
function findingsList(findings) {
  return element("ul", ...findings.map(([contest, words]) => element("li", quoted(contest), ": ", quoted(words))));
}
