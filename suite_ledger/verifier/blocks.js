// The blocks of the product method and Providence, which fix the order of the draws before the seed.

import { must, need } from "./faults.js";
import { mostOf, sameKeys, totalOf } from "./sums.js";

/** @import {Audit} from "./audit.js" */
/** @import {Contest, Stratum} from "./election.js" */
/** @import {Data} from "./events.js" */
/** @typedef {Data<"blocks_planned">["first"]} Block */

const USUAL_GAMMA = 1.03905;

/** @param {Contest} contest @param {number} index An assertion's. @param {Stratum} stratum */
function largestBet(contest, index, stratum) {
  const { high, low } = must(contest.outcome.assertions[index]);
  const polled = (2 * (contest.reportedIn(stratum, index).score / stratum.ballots - low)) / (high - low);
  const largestError = { comparison: 2, batch: 1, polling: polled }[stratum.kind];
  return 1 / ((stratum.logged.test === "kaplan-markov" ? stratum.logged.gamma : USUAL_GAMMA) * largestError);
}

/** @param {Audit} audit @param {Block} block */
function checkBlock(audit, { sizes, bets, runs }) {
  const betting = audit.method === "product" ? audit.contests.filter((contest) => contest.hasMargin) : [];
  need(sameKeys(bets, betting), "a block must have bets for the contests that have a margin, and no others");
  need(sameKeys(sizes, audit.blocksByContest ? [] : audit.strata), "a block's sizes are not for the audit's strata");
  need(sameKeys(runs, audit.blocksByContest ? betting : []), "a block's runs are not for the contests that have bets");
  need(audit.method !== "providence" || totalOf(sizes) > 0, "a block has no draws");
  for (const contest of betting) {
    const own = must(bets.get(contest.name));
    need(own.length === contest.margins.length && own.every((bet) => sameKeys(bet, contest.strata)), `"${contest.name}" needs a bet for each assertion and stratum`);
    need(!audit.blocksByContest || sameKeys(must(runs.get(contest.name)), contest.strata), `"${contest.name}" needs a run in each of its strata`);
    own.forEach((byStratum, index) => {
      for (const [name, bet] of byStratum) {
        // The writer's largest bet may differ from this one in its last digit.
        need(bet >= 0 && bet <= largestBet(contest, index, audit.stratum(name)) * (1 + 1e-12), `a bet of "${contest.name}" in stratum "${name}" is out of range`);
      }
    });
  }
}

/** @param {Audit} audit @param {Data<"blocks_planned">} blocks */
export function planBlocks(audit, blocks) {
  need(audit.hasBlocks, "this audit's method has no blocks");
  need(!audit.seed && (audit.format === 2 || !audit.counting), "it is too late to plan blocks");
  checkBlock(audit, blocks.first);
  checkBlock(audit, blocks.step);
  audit.blocks = blocks;
}

/** A stratum's draws in the first block and in a step. @param {Audit} audit @param {Stratum} stratum @param {Contest} [contest] */
export function blockSizes(audit, stratum, contest) {
  const sizeIn = (/** @type {Block} */ { sizes, runs }) => ((contest && runs.get(contest.name)) ?? sizes).get(stratum.name) ?? 0;
  const { first, step } = must(audit.blocks);
  return { first: sizeIn(first), step: sizeIn(step) };
}

/** A stratum's draws in a contest's first so many blocks. @param {Audit} audit @param {Contest} contest @param {Stratum} stratum @param {number} blocks */
export function drawsInBlocks(audit, contest, stratum, blocks) {
  const { first, step } = blockSizes(audit, stratum, contest);
  return blocks && Math.min(first + (step && (blocks - 1) * step), stratum.kind === "polling" ? stratum.ballots : Infinity);
}

/** The most blocks that a contest has whole in every stratum. @param {Audit} audit @param {Contest} contest @param {(stratum: Stratum) => number} drawsIn */
export function wholeBlocks(audit, contest, drawsIn) {
  let [whole, enough] = [Infinity, 0];
  for (const stratum of contest.strata) {
    const { first, step } = blockSizes(audit, stratum, contest);
    const [draws, all] = [drawsIn(stratum), drawsInBlocks(audit, contest, stratum, Infinity)];
    if (draws < all) whole = Math.min(whole, draws < first ? 0 : 1 + Math.floor((draws - first) / step));
    else if (all) enough = mostOf([enough, 1, step && 1 + Math.ceil((all - first) / step)], Number);
  }
  return whole < Infinity ? whole : enough;
}

/** An assertion's bets in a stratum. @param {Audit} audit @param {Contest} contest @param {number} index @param {Stratum} stratum */
export function betsOn(audit, contest, index, stratum) {
  const betIn = (/** @type {Block} */ { bets }) => must(bets.get(contest.name)?.[index]?.get(stratum.name));
  const { first, step } = must(audit.blocks);
  return { first: betIn(first), step: betIn(step), firstDraws: blockSizes(audit, stratum, contest).first };
}
