// How much error each batch could hide.

import { must } from "./faults.js";
import { entry, mostOf, sumOf } from "./sums.js";
import { WRITE_IN } from "./votes.js";

/** @import {Batch, Contest, Stratum} from "./election.js" */
/** @typedef {{reach: (batch: Batch) => number, whole: number, beyond: number}} Scale cVu, cVU, and what the batches could hide beyond that. */

/** A batch's reported score. @param {Contest} contest @param {number} index An assertion's. @param {Batch} batch */
export function reportedScore(contest, index, batch) {
  if (contest.rule.ranked) {
    const [up, down] = batch.sides.get(contest.name)?.[index] ?? [0, 0];
    return up - down;
  }
  const votes = batch.totals.get(contest.name);
  return votes ? must(contest.outcome.assertions[index]).sides(votes).score : 0;
}

/** The most by which a batch's score can be overstated. @param {Contest} contest @param {number} index @param {Batch} batch */
export function roomIn(contest, index, batch) {
  const ballots = contest.isIn(batch.jurisdiction) ? batch.ballots : 0;
  return reportedScore(contest, index, batch) - ballots * must(contest.outcome.assertions[index]).low;
}

/** Whether an assertion is against unlisted write-ins, and so left out of the bounds. @param {Contest} contest @param {number} index */
function leftOut({ rule, outcome: { assertions } }, index) {
  if (assertions[index]?.loser !== WRITE_IN || rule.choices.includes(WRITE_IN) || rule.ranked || rule.allocation) return false;
  return assertions.some(({ loser }) => loser !== WRITE_IN);
}

/** Whether one fraction is above another, exactly. @param {Batch["bound"]} a @param {Batch["bound"]} b */
function above(a, b) {
  const [left, right] = [a.over * b.under, b.over * a.under];
  return left === right ? BigInt(a.over) * BigInt(b.under) > BigInt(b.over) * BigInt(a.under) : left > right;
}

/** @param {Stratum} stratum */
export function setBounds(stratum) {
  for (const contest of stratum.contests.filter(({ rule }) => rule.targeted)) {
    contest.margins.forEach((margin, index) => {
      if (margin <= 0 || leftOut(contest, index)) return;
      for (const batch of stratum.batches) {
        const own = { over: roomIn(contest, index, batch), under: margin };
        if (above(own, batch.bound)) batch.bound = own;
      }
    });
  }
  const common = [...new Set(stratum.batches.map(({ bound }) => bound.under))].reduce((product, under) => product * BigInt(under), 1n);
  let sum = 0n;
  stratum.runningBounds = stratum.batches.map(({ bound }) => (sum += (BigInt(bound.over) * common) / BigInt(bound.under)));
}

/**
 * What a batch stratum's draws can measure of one assertion, in its scores.
 * @param {Contest} contest @param {number} index @param {Stratum} stratum @param {number} format That of the inputs.
 * @returns {Scale | null} Null if the assertion can have no risk.
 */
function measureScale(contest, index, stratum, format) {
  const margin = must(contest.margins[index]);
  const own = (/** @type {Batch} */ batch) => ({ over: roomIn(contest, index, batch), under: margin });
  const u = (/** @type {Batch} */ { bound }) => bound.over / bound.under;
  const writeIns = leftOut(contest, index);
  let c = format === 1 ? 1 : mostOf(stratum.batches, (batch) => (u(batch) ? own(batch).over / margin / u(batch) : 0)) || 1;
  const held = format === 1 || (writeIns && contest.rule.targeted && c > 1);
  if (held) c = 1;
  const reach = (/** @type {Batch} */ batch) => c * margin * u(batch);
  const exceeding = stratum.batches.filter((batch) => (held || !u(batch)) && above(own(batch), batch.bound));
  if (exceeding.length && !writeIns) return null;
  return { reach, whole: sumOf(stratum.batches, reach), beyond: sumOf(exceeding, (batch) => own(batch).over - reach(batch)) };
}

/** Each is measured once, since a decision's limit on work does not count the batches. @param {Contest} contest @param {number} index @param {Stratum} stratum @param {number} format */
export function scaleOf(contest, index, stratum, format) {
  return entry(stratum.scales, must(contest.outcome.assertions[index]), () => measureScale(contest, index, stratum, format));
}
