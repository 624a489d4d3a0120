// The draws of a stratum by style, where each contest takes the tickets that land on its own cards.

import { need } from "./faults.js";
import { spend } from "./limits.js";
import { styleOf } from "./styles.js";
import { entry, mostOf } from "./sums.js";
import { ballotNumber } from "./tickets.js";

/** @import {Audit} from "./audit.js" */
/** @import {Contest, Stratum} from "./election.js" */
/**
 * @typedef {{contest: Contest, after: number, left: number, bounded: boolean}} Run An untargeted contest's has no end, until it is broken.
 * @typedef {{ticket: number, number: number, contests: Contest[]}} Taken
 */

/**
 * A round's tickets in one stratum, with the contests that take each.
 * @param {Audit} audit @param {Stratum} stratum @param {Map<Contest, number>} wanted Each open contest's further draws.
 * @returns {Taken[]}
 */
export function takenTickets(audit, stratum, wanted) {
  for (const contest of wanted.keys()) need(contest.cardsIn(stratum) > 0, `no card of stratum "${stratum.name}" lists "${contest.name}"`, "draws");
  const tickets = mostOf(wanted, ([contest, more]) => Math.floor(((contest.runIn(stratum).length + more) * stratum.ballots) / contest.cardsIn(stratum)));
  spend(audit, tickets * (5 + Math.floor(stratum.contests.length / 100)), "draws");

  /** @type {Run[]} */
  const runs = stratum.contests
    .filter((contest) => wanted.has(contest) || (!contest.rule.targeted && contest.readTo === audit.round))
    .map((contest) => ({ contest, after: contest.runIn(stratum).at(-1)?.ticket ?? 0, left: wanted.get(contest) ?? Infinity, bounded: contest.hasBounds(stratum) }));
  /** @type {Map<Set<string>, Run[]>} The runs that each style belongs to. */
  const byStyle = new Map();
  /** @type {Taken[]} */
  const taken = [];
  let [unfinished, takings] = [wanted.size, 0];
  for (let ticket = Math.min(...runs.map(({ after }) => after)) + 1; unfinished; ticket++) {
    if (ticket % 4096 === 0) audit.busy();
    const number = ballotNumber(audit, stratum, ticket);
    const { jurisdiction } = stratum.batchOf(number);
    const style = styleOf(jurisdiction, number);
    const own = entry(byStyle, style, () => runs.filter(({ contest, bounded }) => !bounded || style.has(contest.name))).filter(({ left }) => left);
    byStyle.set(style, own);
    const due = own.filter(({ after }) => after < ticket);
    const pulled = due.some(({ contest }) => wanted.has(contest) && contest.isIn(jurisdiction));
    for (const run of due) {
      if (wanted.has(run.contest)) unfinished -= --run.left ? 0 : 1;
      else if (!pulled && run.contest.isIn(jurisdiction)) run.left = 0;
    }
    const contests = due.filter(({ contest, left }) => left || wanted.has(contest)).map(({ contest }) => contest);
    if (contests.length) taken.push({ ticket, number, contests });
    need((takings += contests.length) <= 5_000_000, "the round has more than 5,000,000 draws for its contests", "draws");
  }
  return taken;
}
