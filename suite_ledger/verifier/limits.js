// The limits on size and work, which keep a hostile file from tying up the verifier.

import { need } from "./faults.js";
import { distinct, sumOf } from "./sums.js";
import { runnersOf } from "./votes.js";

/** @import {Audit} from "./audit.js" */
/** @import {Contest, Inputs, Stratum} from "./election.js" */
/** @import {Rule} from "./votes.js" */

/** The most assertions that a contest can have. @param {Rule} rule @param {Inputs} inputs */
export function assertionsOf(rule, inputs) {
  const runners = runnersOf(rule).length;
  if (rule.ranked === "irv") return inputs.runoffs.get(rule.name)?.assertions.length ?? 0;
  if (rule.allocation) return Math.min(rule.seats, runners) * (runners - 1);
  const top = rule.runoff ? 2 : rule.winners;
  return Math.max(0, top * (runners - top)) + (rule.runoff ? 2 : rule.threshold ? 1 : 0);
}

/** @param {Inputs} inputs */
export function checkSize(inputs) {
  const jurisdictions = inputs.strata.flatMap((stratum) => stratum.jurisdictions);
  need(jurisdictions.length <= 20_000, "there are more than 20,000 jurisdictions");
  need(distinct(jurisdictions.flatMap(({ records }) => records?.attachment ?? [])), "two jurisdictions share their records");
  need(sumOf(inputs.contests, (rule) => assertionsOf(rule, inputs)) <= 100_000, "there are more than 100,000 assertions");
  need(sumOf(inputs.contests, (rule) => assertionsOf(rule, inputs) * rule.strata.length) <= 500_000, "there are too many assertions for so many strata");
  need(sumOf(inputs.contests, (rule) => rule.seats) <= 20_000, "there are more than 20,000 seats");
}

/** @param {Stratum[]} strata @param {Inputs} inputs */
export function checkBatches(strata, inputs) {
  const size = (/** @type {Stratum} */ { kind, batches, contests }) => (kind === "batch" ? batches.length * sumOf(contests, ({ rule }) => assertionsOf(rule, inputs)) : 0);
  need(sumOf(strata, size) <= 20_000_000, "there are too many assertions for so many batches");
}

/** @param {Audit} audit @param {number} work @param {string} check */
export function spend(audit, work, check) {
  audit.work += work;
  need(audit.work <= 1e9, "the log is more work to check than the limit allows", check);
}

/** @param {Audit} audit @param {Stratum} stratum @param {number} draws */
function costOf(audit, stratum, draws) {
  const fixed = stratum.kind !== "polling" ? 500 : audit.method === "tippett" ? 15_000 : 2500;
  if (audit.method !== "providence") return fixed + draws * (stratum.kind === "batch" ? 50 : 1);
  return fixed + 4 * draws + 30 * Math.max(4, Math.floor(draws / (audit.blocks?.step.sizes.get(stratum.name) || 1)));
}

/** The work of a decision, but for its ranked contests' rankings. @param {Audit} audit @param {Contest[]} judged */
export function decisionWork(audit, judged) {
  const { inputs } = audit.election;
  const own = (/** @type {Contest} */ contest) =>
    sumOf(contest.strata, (stratum) => costOf(audit, stratum, (stratum.byStyle ? contest.runIn(stratum) : stratum.draws).length));
  const contests = sumOf(judged, (contest) => (assertionsOf(contest.rule, inputs) + 5) * own(contest) + 20 * contest.rule.seats);
  return contests + 5 * sumOf(audit.strata, (stratum) => costOf(audit, stratum, stratum.draws.length)) + 100 * inputs.contests.length + 20 * audit.tallies;
}
