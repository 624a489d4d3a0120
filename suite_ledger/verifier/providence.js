// The Providence test of one polling stratum, which looks at the end of each block.

import { logBinomialTail } from "./numerics.js";

/**
 * @param {number[]} scores Each draw's, in order.
 * @param {{first: number, step: number}} sizes Of the blocks.
 * @param {number} p0 The chance of the highest score, among draws that are not 0, in a tie.
 * @param {number} reported The same as reported.
 */
export function providence(scores, { first, step }, p0, reported) {
  const p1 = Math.min(reported, 1 - (1 - p0) / 50);
  if (!(p1 > p0)) return 1;
  let [least, earlier, k, n] = [0, 0, 0, 0];
  scores.forEach((score, i) => {
    if (score) n++;
    if (score > 0) k++;
    const beyondFirst = i + 1 - first;
    if (beyondFirst < 0 || (beyondFirst && beyondFirst % step !== 0)) return;
    least = Math.min(least, earlier + logBinomialTail(n, k, p0) - logBinomialTail(n, k, p1));
    earlier += k * Math.log(p0 / p1) + (n - k) * Math.log((1 - p0) / (1 - p1));
    k = n = 0;
  });
  return Math.exp(least);
}
