// What the seed draws.

import { hex, utf8 } from "./bytes.js";
import { must } from "./faults.js";
import { sha256 } from "./sha2.js";
import { firstWhere } from "./sums.js";

/** @import {Audit} from "./audit.js" */
/** @import {Stratum} from "./election.js" */

/** @param {string} text */
function hashed(text) {
  return BigInt(`0x${hex(sha256(utf8(text)))}`);
}

/** @param {Audit} audit @param {Stratum} stratum @param {number} i */
function ticket({ seed, election }, stratum, i) {
  return hashed(election.strata.size === 1 ? `${seed},${i}` : `${seed},${stratum.name},${i}`);
}

/** The number of the ballot that ticket i lands on. @param {Audit} audit @param {Stratum} stratum @param {number} i */
export function ballotNumber(audit, stratum, i) {
  return 1 + Number(ticket(audit, stratum, i) % BigInt(stratum.drawable));
}

/** The number of the batch that ticket i lands on. @param {Audit} audit @param {Stratum} stratum @param {number} i */
export function batchNumber(audit, stratum, i) {
  const sums = stratum.runningBounds;
  const mark = (must(sums.at(-1)) * ticket(audit, stratum, i)) >> 256n;
  return 1 + firstWhere(sums.length, (index) => must(sums[index]) > mark);
}

/** Whether Providence's draw i stands for one of the ballots that no draw could reach. @param {string} seed @param {number} i @param {number} beyond @param {number} drawable */
export function fallsBeyond(seed, i, beyond, drawable) {
  return beyond > 0 && hashed(`${seed},beyond,${i}`) * BigInt(drawable + beyond) < BigInt(beyond) << 256n;
}
