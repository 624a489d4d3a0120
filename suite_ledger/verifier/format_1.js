// What inputs of format 1 left out, as far as their log shows it. The newer rules count it against the winner.

import { Ballot } from "./election.js";
import { need } from "./faults.js";
import { keyOfId } from "./ids.js";
import { add, distinct, entry, sumOf } from "./sums.js";

/** @import {Audit, Election} from "./audit.js" */
/** @import {Batch, Jurisdiction, Stratum} from "./election.js" */
/** @import {Data} from "./events.js" */

/** @param {string | undefined} digits */
function numberIn(digits) {
  return Number(digits?.replaceAll(",", "") ?? 0);
}

/** Reads the unplaced votes, the ballots with no record and the repeated ids out of the warnings. @param {Election} election */
export function readWarnings({ inputs, strata, contests }) {
  /** @type {Map<string, Jurisdiction[]>} */
  const named = new Map();
  for (const stratum of strata.values()) {
    for (const jurisdiction of stratum.kind === "comparison" ? stratum.jurisdictions : []) entry(named, jurisdiction.name, () => /** @type {Jurisdiction[]} */ ([])).push(jurisdiction);
  }
  for (const warning of inputs.warnings) {
    const missing = /^(.*): no record for ([\d,]{1,20}) ballot/s.exec(warning);
    for (const each of named.get(missing?.[1] ?? "") ?? []) each.unrecorded += numberIn(missing?.[2]);
    const repeats = /\(([\d,]{1,20}) repeats? in (.{1,1000})\)\. /s.exec(warning);
    for (const each of named.get(repeats?.[2] ?? "") ?? []) each.repeatedIds += numberIn(repeats?.[1]);
    const [, place = "", contest = ""] = /^(.{1,1000}?), "(.{1,1000}?)": /s.exec(warning) ?? [];
    const beyond = sumOf(warning.matchAll(/ has ([\d,]{1,20}) in the records and ([\d,]{1,20}) in the results/g), ([, a, b]) => numberIn(b) - numberIn(a));
    for (const each of contests.has(contest) ? (named.get(place) ?? []) : []) add(each.unplaced, contest, beyond);
  }
  for (const { unplaced, unrecorded } of [...named.values()].flat()) {
    for (const [name, votes] of unplaced) unplaced.set(name, Math.max(0, votes - unrecorded * (contests.get(name)?.rule.votes_allowed ?? 1)));
  }
}

/** Whether an id would lead a board to another card than the one at this position. @param {string} id @param {number} position */
function strays(id, position) {
  return id !== "" && keyOfId(id).split("-").at(-1) !== `${position}`;
}

/** @param {Stratum} stratum */
function ballotsDrawn(stratum) {
  return stratum.drawn.filter((site) => site instanceof Ballot).filter((ballot) => !ballot.batch.phantom);
}

/** @param {Audit} audit @param {Stratum} stratum */
export function hiddenCards(audit, stratum) {
  const strayed = new Set(ballotsDrawn(stratum).filter(({ imprintedId, position }) => strays(imprintedId ?? "", position)).map(({ jurisdiction }) => jurisdiction));
  const shown = sumOf(stratum.jurisdictions, (each) => each.repeatedIds + (strayed.has(each) ? each.unrecorded : 0));
  return Math.max(shown, audit.hiddenCards.get(stratum) ?? 0);
}

/** The hidden cards that a jurisdiction's records show. @param {Jurisdiction} jurisdiction @param {string[]} ids */
export function hiddenByRecords(jurisdiction, ids) {
  return sumOf(jurisdiction.batches, (/** @type {Batch} */ { phantom, before, ballots, firstPosition }) => {
    const own = ids.slice(before - jurisdiction.before, before - jurisdiction.before + ballots);
    if (phantom || !own.some((id, i) => strays(id, firstPosition + i))) return 0;
    return ballots - new Set(own.map(keyOfId).filter(Boolean)).size;
  });
}

/** The ballots drawn from one batch under one id, for which a board may have read the same card. @param {Stratum} stratum */
export function mixedUp(stratum) {
  /** @type {Map<string, Ballot[]>} */
  const byKey = new Map();
  for (const ballot of ballotsDrawn(stratum)) {
    if (ballot.imprintedId) entry(byKey, `${ballot.batch.before} ${keyOfId(ballot.imprintedId)}`, () => /** @type {Ballot[]} */ ([])).push(ballot);
  }
  return new Set([...byKey.values()].filter((ballots) => ballots.length > 1).flat());
}

/** @param {Audit} audit @param {Data<"format_raised">} raised */
export function raiseFormat(audit, { hidden_cards, reopened }) {
  need(audit.begunIn === 1 && (audit.format === 1 || reopened.length), "the log is already in format 2");
  audit.format = 2;
  for (const [name, cards] of hidden_cards) {
    const stratum = audit.stratum(name);
    need(stratum.kind === "comparison" && cards <= stratum.ballots, `stratum "${name}" cannot have so many hidden cards`);
    audit.hiddenCards.set(stratum, Math.max(cards, audit.hiddenCards.get(stratum) ?? 0));
  }
  const contests = reopened.map((name) => audit.contest(name));
  const inOrder = contests.every((contest, i) => contest.order > (contests[i - 1]?.order ?? -1));
  need(distinct(reopened) && inOrder && contests.every((contest) => contest.confirmed), "only confirmed contests can be reopened, in their order");
  for (const contest of contests) contest.changed = true;
}
