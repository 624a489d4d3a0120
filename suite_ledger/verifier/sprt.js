// The test of a polling stratum, which is drawn without replacement.

import { NO_EVIDENCE } from "./combining.js";
import { crossing, logFalling, logFallingSlope, logSum } from "./numerics.js";

/** @import {Test} from "./combining.js" */
/**
 * @typedef {[high: number, low: number, zero: number]} Kinds Ballots by their score: W, L and O, or x, y and the rest.
 * @typedef {{ballots: number, up: number, down: number, overlapping: boolean}} Expected
 */

/**
 * Moves the reported counts so that no kind of ballot is expected never to come.
 * @param {Expected} reported @param {number} diluted The margin over all the contest's ballots. @param {boolean} writeIns
 * @returns {Expected}
 */
export function withFloors(reported, diluted, writeIns) {
  const { ballots, overlapping } = reported;
  const f = Math.max(1, Math.floor(ballots * Math.min(diluted ** 2 / 40, 1 / 500)));
  const g = writeIns ? Math.max(f, Math.min(Math.floor(Math.sqrt(ballots)), Math.floor(ballots / 10))) : f;
  if (ballots < 2 * f + g) return reported;
  const [x, y] = [Math.max(reported.up, f), Math.max(reported.down, g)];
  if (overlapping) return { ...reported, up: Math.min(x, ballots - g), down: Math.min(y, ballots - f) };
  const up = Math.max(f, Math.min(x, ballots - f - y));
  return { ...reported, up, down: Math.min(y, ballots - f - up) };
}

/** @param {Kinds} ballots @param {Kinds} sample */
function logLikelihood([x, y, z], [W, L, O]) {
  return logFalling(x, W) + logFalling(y, L) + logFalling(z, O);
}

/** ln of the denominator: a mean over the number of ballots that show both, and so score 0. @param {Expected} expected @param {Kinds} sample */
function logExpected({ ballots, up, down, overlapping }, sample) {
  const [W, L, O] = sample;
  const [fewest, most] = overlapping ? [Math.max(0, up + down - ballots), Math.min(up, down)] : [0, 0];
  const [first, last] = [Math.max(fewest, Math.ceil((O + up + down - ballots) / 2)), Math.min(most, up - W, down - L)];
  if (first > last) return -Infinity;
  return logSum((both) => logLikelihood([up - both, down - both, ballots - up - down + 2 * both], sample), first, last) - Math.log(most - fewest + 1);
}

/**
 * The largest ln likelihood among ballots whose scores add up to `total`, and its derivative in that.
 * @param {number} total @param {number} ballots @param {Kinds} sample @param {number} high @param {number} low
 * @returns {[number, number]}
 */
function likeliest(total, ballots, sample, high, low) {
  const [W, L, O] = sample;
  /** @param {number} x @returns {Kinds} */
  const kindsAt = (x) => {
    const y = Math.max(L, (total - high * x) / low);
    return [x, y, Math.max(O, ballots - x - y)];
  };
  /** @param {Kinds} kinds @returns {Kinds} */
  const slopesAt = ([x, y, z]) => [logFallingSlope(x, W), logFallingSlope(y, L), logFallingSlope(z, O)];
  const fewest = Math.max(W, (total - low * L) / high);
  const most = Math.max(fewest, (total - low * (ballots - O)) / (high - low));
  const gain = (/** @type {number} */ x) => {
    const [a, b, c] = slopesAt(kindsAt(x));
    return a - c - (high / low) * (b - c);
  };
  const x = crossing(gain, fewest, most);
  const kinds = kindsAt(x);
  const [a, b, c] = slopesAt(kinds);
  // The total moves by trading between two kinds that are not held at their least.
  const slope = gain(most) >= 0 ? (a - b) / (high - low) : x === W ? (b - c) / low : (a - c) / high;
  return [logLikelihood(kinds, sample), slope];
}

/** @param {Kinds} sample @param {Expected} expected @param {number} reported The stratum's total score. @param {number} high @param {number} low @returns {Test} */
export function sprt(sample, expected, reported, high, low) {
  const [W, L, O] = sample;
  const undrawn = expected.ballots - W - L - O;
  const denominator = logExpected(expected, sample);
  if (!undrawn || undrawn === expected.ballots || denominator === -Infinity) return NO_EVIDENCE;
  const highest = (W + undrawn) * high + L * low;
  const lowest = highest - undrawn * (high - low);
  const at = (/** @type {number} */ total) => likeliest(total, expected.ballots, sample, high, low);
  // The hypothesis allows any lower total, so P stops rising at the likeliest of all, where it is at least 1.
  const edge = 1e-9 * (high - low) * undrawn;
  const peak = crossing((total) => at(total)[1], lowest + edge, highest - edge);
  return (quota) => {
    const total = reported - quota;
    const [logP, slope] = at(Math.min(peak, total));
    if (total >= peak) return [Math.max(0, logP - denominator), 0];
    return [logP - denominator, -(total < lowest + edge ? at(lowest + edge)[1] : slope)];
  };
}
