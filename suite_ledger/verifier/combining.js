// The risk of an assertion: the worst way to share its margin among the strata.

import { crossing, logAdd } from "./numerics.js";
import { sumOf } from "./sums.js";

/**
 * ln P(q) and its derivative, for a quota q. It is concave, never rises, and is not yet capped at 0.
 * @typedef {(quota: number) => [logP: number, slope: number]} Test
 * @typedef {{least: number, most: number, test: Test}} Evidence One stratum's, with the limits on its quota.
 */

/** @type {Test} */
export const NO_EVIDENCE = () => [0, 0];

/** Below this, e^x is 0. */
const LOG_OF_NOTHING = -750;

/** The largest quota whose ln P is at least the level. @param {Evidence} evidence @param {number} level */
function quotaAt({ least, most, test }, level) {
  return crossing((quota) => test(quota)[0] - level, least, most);
}

/** Caps P at 1. The worst case takes all the quota that leaves P there. @param {Evidence} evidence @returns {Evidence} */
function capped(evidence) {
  const { most, test } = evidence;
  const least = quotaAt(evidence, 0);
  return least === most && test(most)[0] >= 0 ? { least, most, test: NO_EVIDENCE } : { least, most, test: (quota) => atMostOne(test(quota)) };
}

/** @param {ReturnType<Test>} point @returns {ReturnType<Test>} */
function atMostOne([logP, slope]) {
  return [Math.min(0, logP), slope];
}

/** The largest Σ ln P over quotas that add up to at least the margin. @param {Evidence[]} strata @param {number} margin */
function largestSum(strata, margin) {
  const lacking = margin - sumOf(strata, ({ least }) => least);
  const free = strata.filter(({ least, most }) => least < most);
  if (lacking <= 0 || free.length <= 1) return sumOf(strata, ({ least, most, test }) => test(Math.min(most, least + Math.max(0, lacking)))[0]);
  if (sumOf(strata, ({ most }) => most) <= margin) return sumOf(strata, ({ most, test }) => test(most)[0]);
  const best = (/** @type {Evidence} */ { least, most, test }, /** @type {number} */ mu) => crossing((quota) => test(quota)[1] + mu, least, most);
  const mu = Math.exp(crossing((logMu) => margin - sumOf(strata, (stratum) => best(stratum, Math.exp(logMu))), -120, 30));
  let [sum, spare] = [0, -margin];
  for (const stratum of strata) {
    const quota = best(stratum, mu);
    sum += stratum.test(quota)[0];
    spare += quota;
  }
  return sum + mu * spare;
}

/** @param {Evidence[]} strata @param {number} margin */
function fisher(strata, margin) {
  const half = -largestSum(strata.map(capped), margin);
  if (half <= 0 || half === Infinity) return half > 0 ? 0 : 1;
  // With 2S degrees of freedom, the tail of χ² is that of a Poisson count below S.
  let [term, sum] = [-half, -half];
  for (let k = 1; k < strata.length; k++) sum = logAdd(sum, (term += Math.log(half / k)));
  return Math.exp(sum);
}

/** @param {Evidence[]} strata @param {number} margin */
function tippett(strata, margin) {
  const highest = strata.reduce((level, { least, test }) => Math.min(level, test(least)[0]), 0);
  if (highest <= LOG_OF_NOTHING) return 0;
  const level = crossing((level) => sumOf(strata, (stratum) => quotaAt(stratum, level)) - margin, LOG_OF_NOTHING, highest);
  return -Math.expm1(strata.length * Math.log1p(-Math.exp(level)));
}

/** @param {string} method @param {Evidence[]} strata @param {number} margin What is left of V. */
export function combined(method, strata, margin) {
  if (sumOf(strata, ({ most }) => most) < margin) return 0;
  if (method === "product") return Math.min(1, Math.exp(largestSum(strata, margin)));
  return Math.min(1, method === "tippett" ? tippett(strata, margin) : fisher(strata, margin));
}
