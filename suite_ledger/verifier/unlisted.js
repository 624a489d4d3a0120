// Paper beyond a bound: cards on which boards read a contest that their records do not list, and for which its bound has no room.

import { styleOf } from "./styles.js";
import { add, sumOf } from "./sums.js";

/** @import {Count} from "./counts.js" */
/** @import {Ballot, Contest, Jurisdiction, Stratum} from "./election.js" */
/** @import {Vote} from "./events.js" */

/** @param {Vote | undefined} vote */
function showsContest(vote) {
  return vote !== undefined && vote !== "absent" && vote !== "not found";
}

/** @param {Contest} contest @param {Jurisdiction} jurisdiction @param {boolean} counted Whether its stratum is. */
function beyondIn(contest, jurisdiction, counted) {
  if (!contest.hasBounds(jurisdiction.stratum) || (counted && jurisdiction.parts.has(contest))) return 0;
  const { logged, readUnlisted } = jurisdiction;
  const of = (/** @type {Map<string, number>} */ cards) => cards.get(contest.name) ?? 0;
  return Math.max(0, of(readUnlisted) + of(logged.listed) - of(logged.cards));
}

/** Each of these cards is an unplaced vote. @param {Contest} contest @param {Stratum} stratum @param {boolean} counted Whether the stratum is. */
export function paperBeyond(contest, stratum, counted) {
  return sumOf(contest.jurisdictionsIn(stratum), (jurisdiction) => beyondIn(contest, jurisdiction, counted));
}

/** @param {Contest} contest @param {Map<Stratum, Count>} counts Those that are finished. */
export function allPaperBeyond(contest, counts) {
  return sumOf(contest.strata, (stratum) => paperBeyond(contest, stratum, counts.has(stratum)));
}

/** To be called before a ballot takes a reading or a correction. @param {Ballot} ballot @param {Contest[]} contests @param {Map<string, Vote>} votes */
export function noteUnlisted(ballot, contests, votes) {
  const { jurisdiction } = ballot;
  const { stratum } = jurisdiction;
  for (const contest of contests) {
    const { name } = contest;
    if (!contest.hasBounds(stratum) || styleOf(jurisdiction, ballot.number).has(name)) continue;
    // A count that is finished but not adopted is news in any case.
    const beyond = () => beyondIn(contest, jurisdiction, contest.adopted(stratum));
    const before = beyond();
    add(jurisdiction.readUnlisted, name, Number(showsContest(votes.get(name))) - Number(showsContest(ballot.votes.get(name))));
    if (beyond() !== before && (contest.confirmed || contest.verdict?.decision === "counted")) contest.changed = true;
  }
}
