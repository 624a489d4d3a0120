// One stratum's factors in the product method: 1 / M is the product of (1 − bm) / (1 − be).

import { NO_EVIDENCE } from "./combining.js";

/** @import {Test} from "./combining.js" */
/** @typedef {{first: number, step: number, firstDraws: number}} Bets Those of the two blocks, and the draws in the first. */

/** @param {number[]} errors @param {Bets} bets */
function logWinnings(errors, { first, step, firstDraws }) {
  return errors.reduce((sum, error, i) => sum + Math.log1p(-Math.min(1, (i < firstDraws ? first : step) * error)), 0);
}

/** With replacement. @param {number[]} errors Each draw's e. @param {number} whole The quota at which m is 1. @param {Bets} bets @returns {Test} */
export function bettingOnDraws(errors, whole, bets) {
  if (!errors.length) return NO_EVIDENCE;
  const won = logWinnings(errors, bets);
  const early = Math.min(errors.length, bets.firstDraws);
  /** @type {[draws: number, bet: number][]} */
  const blocks = [[early, bets.first], [errors.length - early, bets.step]];
  return (quota) => {
    let [logP, slope] = [-won, 0];
    for (const [draws, bet] of blocks) {
      if (!draws) continue;
      const staked = Math.min(1, (bet * quota) / whole);
      logP += draws * Math.log1p(-staked);
      slope -= (draws * bet) / (whole * (1 - staked));
    }
    return [logP, slope];
  };
}

/** Without replacement, so m is what remains of the quota over the ballots that remain. @param {number[]} errors @param {number} ballots @param {Bets} bets @returns {Test} */
export function bettingOnPolls(errors, ballots, bets) {
  const won = logWinnings(errors, bets);
  return (quota) => {
    let [logP, slope, remaining] = [-won, 0, quota];
    errors.forEach((error, i) => {
      const rate = (i < bets.firstDraws ? bets.first : bets.step) / (ballots - i);
      const staked = Math.min(1, rate * remaining);
      logP += Math.log1p(-staked);
      slope -= rate / (1 - staked);
      remaining -= error;
    });
    return [logP, slope];
  };
}
