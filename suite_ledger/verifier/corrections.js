// A correction that comes after a decision is allowed, but is news, and is shown with its effect.

import { riskNow } from "./decisions.js";
import { placeName } from "./election.js";
import { decisionWork } from "./limits.js";
import { riskPair } from "./percents.js";

/** @import {Audit} from "./audit.js" */
/** @import {Contest} from "./election.js" */
/** @import {Place} from "./events.js" */

const MOST_SHOWN = 20;
/** No limit of the log covers this measuring, so it is left out where it is dear. */
const MOST_WORK = 2_000_000;

/**
 * Makes a change to readings.
 * @param {Audit} audit @param {number} seq @param {Place & {reason: string}} correction
 * @param {Contest[]} affected Those for which a decision has used them. @param {() => void} change
 */
export function correct(audit, seq, correction, affected, change) {
  const shown = affected.length > 0 && ++audit.late.count <= MOST_SHOWN;
  const measured = shown && decisionWork(audit, affected) <= MOST_WORK ? affected.filter(({ verdict, sampled }) => verdict && sampled) : [];
  const risks = () => measured.map((contest) => riskNow(audit, contest, audit.format));
  const before = risks();
  change();
  const after = risks();
  const effects = measured.map(({ name, rule }, i) => {
    const [from, to] = riskPair(before[i] ?? null, after[i] ?? null, rule.risk_limit);
    return ` The risk of "${name}" ${from === to ? "stayed at" : `went from ${from} to`} ${to}.`;
  });
  for (const contest of affected) contest.changed = true;
  if (shown) audit.late.shown.push(`Event ${seq} corrected ${placeName(correction)} after a decision, with the reason "${correction.reason}".${effects.join("")}`);
}
