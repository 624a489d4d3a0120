// The tests of comparison and batch strata, whose draws each have a taint of at most 1.

import { NO_EVIDENCE } from "./combining.js";
import { add, sumOf } from "./sums.js";

/** @import {Test} from "./combining.js" */

/** P is the product of (1 − m/γ) / (1 − t/γ). @param {number[]} taints @param {number} whole The quota at which m is 1. @param {number} gamma @returns {Test} */
export function kaplanMarkov(taints, whole, gamma) {
  const found = -sumOf(taints, (taint) => Math.log1p(-Math.min(1, taint / gamma)));
  if (found === Infinity) return NO_EVIDENCE;
  return (quota) => {
    const share = Math.min(1, quota / (whole * gamma));
    return [found + taints.length * Math.log1p(-share), -taints.length / (whole * gamma * (1 - share))];
  };
}

/** P is the product of 1 / (g (1 − t) / (1 − m) + 1 − g). @param {number[]} taints @param {number} whole The quota at which m is 1. @param {number} g @returns {Test} */
export function kaplanWald(taints, whole, g) {
  /** @type {Map<number, number>} */
  const times = new Map();
  for (const taint of taints) add(times, taint);
  return (quota) => {
    const rest = Math.max(0, 1 - quota / whole);
    let [logP, slope] = [0, 0];
    for (const [taint, n] of times) {
      const won = taint < 1 ? g * (1 - taint) : 0;
      logP -= n * Math.log((won && won / rest) + 1 - g);
      slope -= won && (n * won) / (rest * (won + (1 - g) * rest) * whole);
    }
    return [logP, slope];
  };
}
