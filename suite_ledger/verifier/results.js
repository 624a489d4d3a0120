// The result of a full hand count.

import { holds, outcomeOf, pointsOf, undecided } from "./assertions.js";
import { costOfDoubt, together } from "./counts.js";
import { countedRunoff } from "./runoff.js";
import { sumOf } from "./sums.js";
import { allPaperBeyond } from "./unlisted.js";
import { WRITE_IN, votesOf } from "./votes.js";

/** @import {Outcome} from "./assertions.js" */
/** @import {Count} from "./counts.js" */
/** @import {Contest, Stratum} from "./election.js" */
/** @import {Rule} from "./votes.js" */

/** @param {Rule} rule @param {Count} count @param {number} format That of the decision. @returns {Outcome} */
function countedOutcome(rule, count, format) {
  if (rule.ranked === "irv") return countedRunoff(rule, count.pile, count.unread + count.excess + 2 * count.contradicted);
  const votes = rule.ranked ? pointsOf(rule, count.pile) : votesOf(rule, count.pile);
  if (format === 1) return outcomeOf(rule, votes, true);
  const ranksWriteIns = rule.write_ins === null && Boolean(votes.get(WRITE_IN));
  const outcome = { ...outcomeOf(ranksWriteIns ? { ...rule, write_ins: true } : rule, votes, false), rounds: rule.ranked ? [votes] : [] };
  const doubted = count.unread + count.excess + count.contradicted > 0;
  const stands = outcome.assertions.every((assertion) => holds(assertion, assertion.sides(votes).score - costOfDoubt(assertion, count)));
  return doubted && !stands ? undecided(outcome, "unresolved") : outcome;
}

/** @param {Contest} contest @param {Map<Stratum, Count>} counts Those of all its strata. @param {number} format That of the decision. */
export function resultOf(contest, counts, format) {
  const count = together([...counts.values()]);
  count.unread += allPaperBeyond(contest, counts);
  if (format === 2) count.unread += sumOf(contest.jurisdictions, ({ logged, unplaced }) => logged.pending + (unplaced.get(contest.name) ?? 0));
  const { kind, winners, rounds = [], seats = [] } = countedOutcome(contest.rule, count, format);
  return { kind, winners, rounds, seats, votes: votesOf(contest.rule, count.pile), unaccounted: count.unread };
}
