// What a vote or a tally may hold, and which of its marks count.

import { need } from "./faults.js";
import { add, totalOf } from "./sums.js";

/** @import {Data, Tally, Vote, Votes} from "./events.js" */
/**
 * @typedef {Data<"inputs_committed">["contests"][number]} Rule A contest, as it is logged.
 * @typedef {[marks: string[], times: number][]} Pile Counted marks, or cleaned rankings.
 */

export const WRITE_IN = "Write-in";

/** @param {Rule} rule */
export function runnersOf(rule) {
  if (rule.write_ins === null) return rule.choices;
  return [...rule.choices.filter((choice) => choice !== WRITE_IN), ...(rule.write_ins ? [WRITE_IN] : [])];
}

/** @param {Vote | undefined} vote */
export function isDoubtful(vote) {
  return vote === "not found" || vote === "no consensus";
}

/** @param {Rule} rule @param {string[]} ranks */
function cleaned(rule, ranks) {
  /** @type {string[]} */
  const taken = [];
  let empty = 0;
  for (const rank of ranks) {
    empty = rank === "-" ? empty + 1 : 0;
    if (empty) {
      if (empty > (rule.skips ?? 0)) break;
    } else if (rank === "overvote" || rank.includes("|")) {
      if (rule.overvote === "exhaust") break;
    } else if (rank === WRITE_IN) {
      if (rule.write_ins) taken.push(rank);
    } else if (!taken.includes(rank)) taken.push(rank);
    else if (rule.repeat === "exhaust") break;
  }
  return taken;
}

/** The marks of a vote that count. @param {Rule} rule @param {Vote | undefined} vote */
export function marksOf(rule, vote) {
  if (!Array.isArray(vote)) return [];
  if (rule.ranked) return cleaned(rule, vote);
  return vote.length > rule.votes_allowed ? [] : vote;
}

/** @param {Rule} rule @param {Votes} votes A tally's. @returns {Pile} */
export function pileOf(rule, votes) {
  return Array.from(votes, ([key, times]) => [rule.ranked ? cleaned(rule, key.split(" > ")) : [key], times]);
}

/** Each choice's votes, which in a ranked contest are first choices. @param {Rule} rule @param {Pile} pile */
export function votesOf(rule, pile) {
  /** @type {Votes} */
  const votes = new Map();
  for (const [marks, times] of pile) for (const mark of rule.ranked ? marks.slice(0, 1) : marks) add(votes, mark, times);
  return votes;
}

/** @param {Rule} rule @param {string[]} marks Whether they are choices, in the contest's order. */
function inOrder(rule, marks) {
  let last = -1;
  return marks.every((mark) => {
    const listed = rule.choices.indexOf(mark);
    const place = listed < 0 && mark === WRITE_IN ? rule.choices.length : listed;
    const fits = place > last || (place === last && mark === WRITE_IN);
    last = place;
    return fits;
  });
}

/** @param {Rule} rule @param {Vote} vote */
export function checkVote(rule, vote) {
  if (!Array.isArray(vote)) return;
  const isRank = (/** @type {string} */ rank) => rank === "-" || rank === "overvote" || inOrder(rule, rank.split("|"));
  const fits = rule.ranked ? vote.length <= 500 && vote.at(-1) !== "-" && vote.every(isRank) : inOrder(rule, vote);
  need(fits, `${JSON.stringify(vote)} is not a vote in "${rule.name}"`);
}

/** Whether so many ballots could hold these votes by choice. @param {Rule} rule @param {Votes} votes @param {number} ballots */
export function votesFit(rule, votes, ballots) {
  const fits = [...votes].every(([choice, count]) => choice === WRITE_IN || (rule.choices.includes(choice) && count <= ballots));
  return fits && totalOf(votes) <= ballots * rule.votes_allowed;
}

/** Whether there is a figure for each choice, and for just so many others. @param {Rule} rule @param {Votes} votes */
export function hasEachChoice(rule, votes, others = 0) {
  return votes.size === rule.choices.length + others && rule.choices.every((choice) => votes.has(choice));
}

/** @param {Rule} rule @param {Tally} tally */
export function checkTally(rule, { ballots_found, no_consensus, votes }) {
  const read = ballots_found - no_consensus;
  for (const [ranking, times] of rule.ranked ? votes : []) {
    checkVote(rule, ranking.split(" > "));
    need(times, `the tally of "${rule.name}" lists a ranking that no ballot has`);
  }
  const unlisted = Number(!rule.choices.includes(WRITE_IN) && Boolean(votes.get(WRITE_IN)));
  need(rule.ranked || hasEachChoice(rule, votes, unlisted), `the tally of "${rule.name}" must have a figure for each choice, and no other but write-ins that it found`);
  const fits = rule.ranked ? totalOf(votes) <= read : votesFit(rule, votes, read);
  need(fits, `the tally of "${rule.name}" has votes that its ballots cannot hold`);
}
