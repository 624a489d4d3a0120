// What the counts of batches, cards and jurisdictions found, and what they leave in doubt.

import { scoreOf } from "./assertions.js";
import { Batch } from "./election.js";
import { styleOf } from "./styles.js";
import { addedUp, entry, mostOf, sumOf, totalOf } from "./sums.js";
import { WRITE_IN, marksOf, pileOf } from "./votes.js";

/** @import {Assertion} from "./assertions.js" */
/** @import {Contest, Jurisdiction, Stratum} from "./election.js" */
/** @import {Tally} from "./events.js" */
/** @import {Pile} from "./votes.js" */
/**
 * @typedef {object} Count
 * @property {Pile} pile
 * @property {number} unread Ballots that are missing or disputed.
 * @property {number} excess Ballots beyond the manifest.
 * @property {number} contradicted Votes on which a jurisdiction's tally and its batches' cannot both be right.
 */

/** @param {Iterable<Tally>} tallies @returns {Tally} */
export function summed(tallies) {
  const all = [...tallies];
  return { ballots_found: sumOf(all, (tally) => tally.ballots_found), no_consensus: sumOf(all, (tally) => tally.no_consensus), votes: addedUp(all.map(({ votes }) => votes)) };
}

/** The sum of a place's parts, which is nothing if it has none. @param {Batch | Jurisdiction} place @param {Contest} contest */
export function tallyOf(place, contest) {
  return summed(place.parts.get(contest)?.values() ?? []);
}

/** The ballots that a place's count should find. @param {Batch | Jurisdiction} place */
export function manifestOf(place) {
  return place instanceof Batch ? sumOf(place.group, ({ ballots }) => ballots) : place.ballots;
}

/** @param {Batch | Jurisdiction} place */
export function ownExcess(place) {
  return Math.max(0, mostOf(place.fullest.values(), (tally) => tally.ballots_found) - manifestOf(place));
}

/** @param {Jurisdiction} jurisdiction */
export function knownExcess(jurisdiction) {
  return Math.max(ownExcess(jurisdiction), jurisdiction.batchesExcess);
}

/** Ballots once seen stay known, unless the new tally reads as the mending of a slip. @param {Batch | Jurisdiction} place @param {Contest} contest */
export function keepFullest(place, contest) {
  const [tally, fullest] = [tallyOf(place, contest), place.fullest.get(contest)];
  const keepsVotes = [...(fullest?.votes ?? [])].every(([choice, votes]) => (tally.votes.get(choice) ?? 0) >= votes);
  const mends = fullest && tally.no_consensus <= fullest.no_consensus && (keepsVotes || tally.ballots_found === manifestOf(place));
  if (!fullest || mends || tally.ballots_found > fullest.ballots_found) place.fullest.set(contest, tally);
}

/** A batch's count, with all that are mixed with it. @param {Batch} holder @param {Contest} contest @returns {Count} */
export function batchCount(holder, contest) {
  const { ballots_found, no_consensus, votes } = tallyOf(holder, contest);
  const manifest = manifestOf(holder);
  const missing = manifest + ownExcess(holder) - ballots_found;
  return { pile: pileOf(contest.rule, votes), unread: no_consensus + missing, excess: Math.max(0, ballots_found - manifest), contradicted: 0 };
}

/** The batches that hold a tally of a contest. @param {Jurisdiction} jurisdiction @param {Contest} contest */
function talliedBatches(jurisdiction, contest) {
  return [...jurisdiction.counted].filter((batch) => batch.parts.has(contest));
}

/** @param {Contest} contest @param {Tally} own @param {Tally} batches */
function contradiction({ rule }, own, batches) {
  const further = Math.max(0, own.ballots_found - batches.ballots_found) + batches.no_consensus;
  const beyond = (/** @type {Tally} */ a, /** @type {Tally} */ b) => new Map([...a.votes].map(([choice, votes]) => [choice, Math.max(0, votes - (b.votes.get(choice) ?? 0))]));
  const gained = beyond(own, batches);
  const twiceFromOne = sumOf(gained, ([choice, votes]) => (choice === WRITE_IN ? 0 : Math.max(0, votes - further)));
  return Math.max(totalOf(beyond(batches, own)), totalOf(gained) - further * rule.votes_allowed, twiceFromOne);
}

/** The readings of all a jurisdiction's cards that list a contest, or null while some lack one. @param {Jurisdiction} jurisdiction @param {Contest} contest */
function cardsRead(jurisdiction, contest) {
  const { name } = contest;
  const lists = (/** @type {number} */ number) => styleOf(jurisdiction, number).has(name);
  const cards = entry(jurisdiction.cardsOnPaper, contest, () => {
    let listed = jurisdiction.logged.listed.get(name) ?? 0;
    for (const { phantom, before, ballots } of jurisdiction.batches) for (let i = 1; phantom && i <= ballots; i++) listed -= Number(lists(before + i));
    return listed;
  });
  const read = (jurisdiction.read.get(name) ?? []).filter((ballot) => !ballot.batch.phantom && lists(ballot.number));
  return read.length === cards && (cards || !jurisdiction.logged.cards.get(name)) ? read.map((ballot) => ballot.votes.get(name)) : null;
}

/** @param {Jurisdiction} jurisdiction @param {Contest} contest @returns {Count | null} */
function countByCard(jurisdiction, contest) {
  const votes = cardsRead(jurisdiction, contest)?.filter((vote) => vote !== "absent" && vote !== "not found" && vote !== "no consensus");
  if (!votes) return null;
  const unread = (jurisdiction.logged.cards.get(contest.name) ?? 0) + knownExcess(jurisdiction) - votes.length;
  const marks = votes.map((vote) => marksOf(contest.rule, vote));
  return { pile: (contest.rule.ranked ? marks : marks.flat().map((mark) => [mark])).map((each) => [each, 1]), unread, excess: 0, contradicted: 0 };
}

/** @param {Jurisdiction} jurisdiction @param {Contest} contest @param {number} format That of the decision. @returns {Count | null} */
function jurisdictionCount(jurisdiction, contest, format) {
  const own = jurisdiction.parts.has(contest);
  if (!own && contest.hasBounds(jurisdiction.stratum)) return countByCard(jurisdiction, contest);
  const holders = format === 1 ? [] : talliedBatches(jurisdiction, contest);
  const whole = format === 2 && jurisdiction.stratum.kind === "batch" && sumOf(holders, (batch) => batch.group.length) === jurisdiction.batches.length;
  if (!own && !whole) return null;
  const batches = summed(holders.map((batch) => tallyOf(batch, contest)));
  const tally = own ? tallyOf(jurisdiction, contest) : batches;
  const excess = Math.max(0, tally.ballots_found - jurisdiction.ballots, sumOf(holders, (batch) => batchCount(batch, contest).excess));
  const missing = jurisdiction.ballots + Math.max(excess, format === 1 ? 0 : knownExcess(jurisdiction)) - tally.ballots_found;
  return { pile: pileOf(contest.rule, tally.votes), unread: missing + tally.no_consensus, excess, contradicted: own && holders.length ? contradiction(contest, tally, batches) : 0 };
}

/** @param {Count[]} counts @returns {Count} */
export function together(counts) {
  const total = (/** @type {"unread" | "excess" | "contradicted"} */ field) => sumOf(counts, (count) => count[field]);
  return { pile: counts.flatMap(({ pile }) => pile), unread: total("unread"), excess: total("excess"), contradicted: total("contradicted") };
}

/** The counts of the strata that were ordered counted, and are finished. @param {Contest} contest @param {number} format That of the decision. */
export function finishedCounts(contest, format) {
  /** @type {Map<Stratum, Count>} */
  const finished = new Map();
  for (const stratum of contest.strata.filter((each) => contest.ordered.has(each))) {
    const counts = contest.jurisdictionsIn(stratum).map((jurisdiction) => jurisdictionCount(jurisdiction, contest, format));
    if (counts.every((count) => count !== null)) finished.set(stratum, together(counts));
  }
  return finished;
}

/** How far a count's doubts could lower its score. @param {Assertion} assertion @param {Count} count */
export function costOfDoubt({ high, low }, { unread, excess, contradicted }) {
  return excess * high - unread * low + contradicted * (high - low);
}

/** @param {Assertion} assertion @param {Count} count */
export function worstScore(assertion, count) {
  return scoreOf(assertion, count.pile) - costOfDoubt(assertion, count);
}
