// From a contest's readings to the risk of each of its assertions. Scores are in each assertion's own whole units.

import { scoreOf } from "./assertions.js";
import { betsOn, blockSizes, drawsInBlocks, wholeBlocks } from "./blocks.js";
import { reportedScore, roomIn, scaleOf } from "./bounds.js";
import { NO_EVIDENCE, combined } from "./combining.js";
import { batchCount, knownExcess, manifestOf, ownExcess, worstScore } from "./counts.js";
import { Ballot, Batch } from "./election.js";
import { must, need } from "./faults.js";
import { hiddenCards, mixedUp } from "./format_1.js";
import { kaplanMarkov, kaplanWald } from "./kaplan.js";
import { bettingOnDraws, bettingOnPolls } from "./product.js";
import { providence } from "./providence.js";
import { sprt, withFloors } from "./sprt.js";
import { entry, sumOf } from "./sums.js";
import { fallsBeyond } from "./tickets.js";
import { paperBeyond } from "./unlisted.js";
import { WRITE_IN, isDoubtful, marksOf, votesFit, votesOf } from "./votes.js";

/** @import {Assertion} from "./assertions.js" */
/** @import {Audit} from "./audit.js" */
/** @import {Evidence} from "./combining.js" */
/** @import {Count} from "./counts.js" */
/** @import {Contest, Draw, Stratum} from "./election.js" */
/**
 * What one stratum shows of a contest, whatever the assertion.
 * @typedef {object} Findings
 * @property {Stratum} stratum
 * @property {number} ballots Its N.
 * @property {{record: string[], paper: string[] | null}[]} cards Each ballot drawn. The paper is null if it gets the lowest score.
 * @property {Batch[]} batches Each batch drawn.
 * @property {Map<Batch, Count>} batchCounts The counts of all the batches in its sample, by the batch that holds each.
 * @property {Count | undefined} count Of the whole stratum, if that is finished.
 * @property {number} pending
 * @property {number} unreached Unplaced votes, paper beyond a bound, and ballots that other counts found beyond the manifest.
 * @property {number} unlisted The cards by which the contest's bound exceeds its records.
 * @property {number} hidden Cards that the ids of format 1 could not lead to.
 *
 * One assertion, under the rules of a decision's format.
 * @typedef {{audit: Audit, contest: Contest, index: number, assertion: Assertion, format: number}} Question
 * @typedef {Evidence & {unmeasured: number}} Measured With what its draws could not measure, though a count would.
 */

/**
 * @param {Audit} audit @param {Contest} contest @param {Stratum} stratum @param {Draw[]} sample @param {number} usable How many of those are in whole blocks.
 * @param {Count | undefined} count @param {number} format @returns {Findings}
 */
function findingsIn(audit, contest, stratum, sample, usable, count, format) {
  const { name, rule } = contest;
  const jurisdictions = contest.jurisdictionsIn(stratum);
  const bounded = contest.hasBounds(stratum);
  const raised = audit.election.format < format;
  const lost = raised ? mixedUp(stratum) : new Set();
  const sites = sample.map(({ site }) => site);
  const cards = sites.filter((site) => site instanceof Ballot).map((ballot) => {
    const record = marksOf(rule, ballot.record?.get(name));
    if (!contest.isIn(ballot.jurisdiction)) return { record, paper: [] };
    const vote = ballot.votes.get(name) ?? "not found";
    return { record, paper: isDoubtful(vote) || (bounded && vote === "absent") || lost.has(ballot) ? null : marksOf(rule, vote) };
  });
  const batches = sites.filter((site) => site instanceof Batch);
  const holders = new Set(batches.map(({ holder }) => holder).filter(({ jurisdiction }) => contest.isIn(jurisdiction)));
  const batchCounts = new Map([...holders].map((holder) => [holder, batchCount(holder, contest)]));
  // A drawn batch's own taint answers for its excess, but a share of a joint count may not.
  const inTaints = sumOf(holders, (holder) => (holder.group.length === 1 ? ownExcess(holder) : 0));
  const foundByOthers = count ? 0 : sumOf(jurisdictions, knownExcess) - inTaints;
  for (const [holder, each] of audit.election.format === 1 ? batchCounts : []) {
    if (format === 1) each.unread -= ownExcess(holder) - each.excess;
    each.excess = 0;
  }
  const ballots = contest.cardsIn(stratum);
  return {
    stratum,
    ballots,
    cards: cards.slice(0, usable),
    batches: batches.slice(0, usable),
    batchCounts,
    count,
    pending: sumOf(jurisdictions, ({ logged }) => logged.pending),
    unreached: format === 1 ? 0 : foundByOthers + paperBeyond(contest, stratum, Boolean(count)) + sumOf(jurisdictions, ({ unplaced }) => unplaced.get(name) ?? 0),
    unlisted: bounded ? sumOf(jurisdictions, ({ logged }) => must(logged.cards.get(name))) - ballots : 0,
    hidden: raised ? hiddenCards(audit, stratum) : 0,
  };
}

/** The limits on a quota, if each of so many ballots could have any score. @param {Question} question @param {Stratum} stratum @param {number} unread @param {number} known The others' score. */
function limitsOf({ contest, index, assertion }, stratum, unread, known = 0) {
  const unexplained = contest.reportedIn(stratum, index).score - known;
  return { least: unexplained - unread * assertion.high, most: unexplained - unread * assertion.low };
}

/** The test of draws with replacement. @param {Question} question @param {Stratum} stratum @param {number[]} taints @param {number} whole The quota at which the mean taint is 1. */
function testOfTaints({ audit, contest, index }, stratum, taints, whole) {
  if (!taints.length) return NO_EVIDENCE;
  if (audit.method !== "product") return (stratum.logged.test === "kaplan-wald" ? kaplanWald : kaplanMarkov)(taints, whole, stratum.logged.gamma);
  const largestError = stratum.kind === "comparison" ? 2 : 1;
  return bettingOnDraws(taints.map((taint) => taint * largestError), whole / largestError, betsOn(audit, contest, index, stratum));
}

/** @param {Assertion} assertion @param {string[] | null} paper */
function paperScore(assertion, paper) {
  return paper ? assertion.score(paper) : assertion.low;
}

/** @param {Question} question @param {Findings} findings @returns {Measured} */
function compared(question, { stratum, ballots, cards, unlisted, hidden }) {
  const { assertion } = question;
  const span = assertion.high - assertion.low;
  const taints = cards.map(({ record, paper }) => (assertion.score(record) - paperScore(assertion, paper)) / span);
  return { ...limitsOf(question, stratum, ballots), test: testOfTaints(question, stratum, taints, span * ballots), unmeasured: hidden * span - unlisted * assertion.low };
}

/** @param {Question} question @param {Findings} findings @returns {Measured} */
function polled(question, { stratum, ballots, cards }) {
  const { audit, contest, index, assertion, format } = question;
  const { high, low } = assertion;
  const vote = (high - low) / 2;
  const { up, down, score: reported } = contest.reportedIn(stratum, index);
  const known = cards.filter(({ paper }) => paper || format === 1);
  const limits = limitsOf(question, stratum, ballots - known.length, sumOf(known, ({ paper }) => paperScore(assertion, paper)));
  const scores = cards.map(({ paper }) => paperScore(assertion, paper));
  if (!scores.length || audit.method === "providence") return { ...limits, test: NO_EVIDENCE, unmeasured: 0 };
  if (audit.method === "product") {
    const { first, step, firstDraws } = betsOn(audit, contest, index, stratum);
    const test = bettingOnPolls(scores.map((score) => reported / ballots - score), ballots, { first: first / vote, step: step / vote, firstDraws });
    return { ...limits, test, unmeasured: 0 };
  }
  const [W, L] = [sumOf(scores, (score) => Number(score > 0)), sumOf(scores, (score) => Number(score < 0))];
  const asReported = { ballots, up, down, overlapping: contest.rule.votes_allowed > 1 };
  const diluted = must(contest.margins[index]) / vote / contest.cards;
  const expected = audit.election.format === 1 ? asReported : withFloors(asReported, diluted, assertion.loser === WRITE_IN);
  return { ...limits, test: sprt([W, L, scores.length - W - L], expected, reported, high, low), unmeasured: 0 };
}

/** The least that a batch's own ballots could score. @param {Assertion} assertion @param {Batch} batch @param {Count} count */
function worstShare(assertion, batch, count) {
  const worst = worstScore(assertion, count);
  if (batch.group.length === 1) return worst;
  const belowZero = count.unread + sumOf(count.pile, ([marks, times]) => (assertion.score(marks) < 0 ? times : 0));
  return Math.max(Math.min(batch.ballots, belowZero) * assertion.low, worst - (manifestOf(batch) - batch.ballots) * assertion.high);
}

/** @param {Question} question @param {Findings} findings @returns {Measured | null} */
function batched(question, { stratum, ballots, batches, batchCounts }) {
  const { audit, contest, index, assertion, format } = question;
  const scale = scaleOf(contest, index, stratum, audit.election.format);
  if (!scale) return null;
  const countOf = (/** @type {Batch} */ { holder }) => batchCounts.get(holder) ?? batchCount(holder, contest);
  /** @type {Map<Batch, number>} */
  const errors = new Map();
  const errorOf = (/** @type {Batch} */ batch) =>
    entry(errors, batch, () => (contest.isIn(batch.jurisdiction) ? reportedScore(contest, index, batch) - worstShare(assertion, batch, countOf(batch)) : 0));
  const taints = batches.map((batch) => Math.min(errorOf(batch), roomIn(contest, index, batch), scale.reach(batch)) / scale.reach(batch));
  const overfull = format === 1 ? 0 : sumOf(batchCounts, ([holder, count]) => Math.max(0, holder.ballots * assertion.low - worstShare(assertion, holder, count)));
  const measured = { ...limitsOf(question, stratum, ballots), unmeasured: overfull + scale.beyond };
  if (audit.election.format === 2) return { ...measured, test: testOfTaints(question, stratum, taints, scale.whole) };
  const spoils = (/** @type {Batch} */ batch) =>
    errorOf(batch) > scale.reach(batch) * (1 + 1e-12) || !votesFit(contest.rule, votesOf(contest.rule, countOf(batch).pile), manifestOf(batch));
  const spoilt = new Set([...errors.keys()].filter(spoils));
  if (spoilt.size && audit.method !== "product") return { ...measured, test: NO_EVIDENCE };
  const uncapped = batches.map((batch) => (spoilt.has(batch) ? 1 : errorOf(batch) / scale.reach(batch)));
  return { ...measured, test: testOfTaints(question, stratum, uncapped, scale.whole) };
}

/** A counted stratum has one quota, and under the product method keeps its factors. @param {Question} question @param {Findings} findings @param {Count} count @param {Measured} drawn @returns {Measured} */
function counted({ audit, contest, index, assertion }, { stratum }, count, { test, unmeasured }) {
  const { votes_allowed: k } = contest.rule;
  const span = assertion.high - assertion.low;
  const quota = contest.reportedIn(stratum, index).score - worstScore(assertion, count) - unmeasured;
  const severalOnOne = assertion.loser === WRITE_IN ? -scoreOf(assertion, count.pile.filter(([marks]) => marks[0] === WRITE_IN)) * (1 - 1 / k) : 0;
  const atLeast = quota - span * (count.unread + count.excess + count.contradicted) - severalOnOne;
  const logP = audit.method === "product" ? test(atLeast)[0] : 0;
  return { least: quota, most: quota, test: () => [logP, 0], unmeasured };
}

/** @param {Question} question @param {Findings} findings */
function byProvidence({ audit, contest, index, assertion }, { stratum, cards, pending, unreached }) {
  const { up, down } = contest.reportedIn(stratum, index);
  const scores = cards.map(({ paper }, i) => (fallsBeyond(audit.seed, i + 1, unreached, stratum.drawable) ? assertion.low : paperScore(assertion, paper)));
  return scores.length ? providence(scores, blockSizes(audit, stratum), -assertion.low / (assertion.high - assertion.low), up / (up + down + pending)) : 1;
}

/** @param {Question} question @param {Findings[]} strata */
function riskOf(question, strata) {
  const { audit, contest, index, assertion } = question;
  let margin = must(contest.margins[index]);
  const allCounted = strata.every(({ count }) => count);
  const evidence = [];
  for (const findings of strata) {
    const { stratum, count, pending, unreached } = findings;
    const drawn = { comparison: compared, polling: polled, batch: batched }[stratum.kind](question, findings);
    if (!drawn && !allCounted) return null;
    const measured = drawn ?? { least: 0, most: 0, test: NO_EVIDENCE, unmeasured: 0 };
    evidence.push(count ? counted(question, findings, count, measured) : measured);
    margin -= measured.unmeasured - (pending + unreached) * assertion.low;
  }
  if (margin <= 0) return 1;
  const sole = must(strata[0]);
  if (audit.method === "providence" && !sole.count) return byProvidence(question, sole);
  if (question.format === 2 && sumOf(evidence, ({ least }) => least) >= margin) return 1;
  const risk = combined(audit.method, evidence, margin);
  need(risk >= 0, `a risk of "${contest.name}" could not be worked out`, "decisions");
  return risk;
}

/**
 * Each assertion's risk, with the latest readings.
 * @param {Audit} audit @param {Contest} contest
 * @param {{round: number, counts: Map<Stratum, Count>, format: number}} basis The last round to use, the finished counts, and whose rules apply.
 */
export function risksOf(audit, contest, { round, counts, format }) {
  const { assertions } = contest.outcome;
  if (!contest.hasMargin) return assertions.map(() => 1);
  const samples = new Map(contest.strata.map((stratum) => [stratum, contest.sampleBy(stratum, round)]));
  const blocks = audit.blocksByContest && audit.blocks ? wholeBlocks(audit, contest, (stratum) => must(samples.get(stratum)).length) : null;
  const strata = [...samples].map(([stratum, sample]) => {
    const usable = blocks === null ? sample.length : drawsInBlocks(audit, contest, stratum, blocks);
    return findingsIn(audit, contest, stratum, sample, usable, counts.get(stratum), format);
  });
  return assertions.map((assertion, index) => {
    audit.busy();
    return riskOf({ audit, contest, index, assertion, format }, strata);
  });
}

/** A contest is as strong as its weakest assertion. @param {(number | null)[]} risks */
export function largestRisk(risks) {
  return risks.length ? risks.reduce((largest, risk) => (largest === null || risk === null ? null : Math.max(largest, risk))) : 1;
}
