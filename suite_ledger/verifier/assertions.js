// A contest's outcome by its votes or points, and the assertions that it rests on.

import { must } from "./faults.js";
import { add, sumOf, totalOf } from "./sums.js";
import { WRITE_IN, runnersOf } from "./votes.js";

/** @import {Votes} from "./events.js" */
/** @import {Pile, Rule} from "./votes.js" */
/**
 * Scores are whole numbers of a small part of a vote, so that their sums are exact.
 * @typedef {object} Assertion
 * @property {string} winner
 * @property {string} loser
 * @property {number} high The highest score.
 * @property {number} low The lowest, which is negative. The two are always two votes apart.
 * @property {(marks: string[]) => number} score
 * @property {(votes: Votes) => Sides} sides From votes by choice, or from Borda's points.
 * @property {boolean} [holdsAtZero]
 *
 * @typedef {{up: number, down: number, score: number}} Sides The votes at the highest and lowest score, and the total score.
 * @typedef {{kind: string, winners: string[], assertions: Assertion[], seats?: number[], rounds?: Votes[]}} Outcome
 */

/** @param {Assertion} assertion @param {Pile} pile */
export function scoreOf(assertion, pile) {
  return sumOf(pile, ([marks, times]) => times * assertion.score(marks));
}

/** @param {Assertion} assertion @param {number} total */
export function holds(assertion, total) {
  return total > 0 || (total === 0 && Boolean(assertion.holdsAtZero));
}

/** @param {string} winner @param {string} loser @returns {Assertion} */
function beat(winner, loser, high = 1, low = -1) {
  return {
    winner,
    loser,
    high,
    low,
    score: (marks) => (marks.includes(winner) ? high : 0) + (marks.includes(loser) ? low : 0),
    sides(votes) {
      const [up, down] = [votes.get(winner) ?? 0, votes.get(loser) ?? 0];
      return { up, down, score: up * high + down * low };
    },
  };
}

/** @param {string} choice @param {string} share "p/q" @returns {Assertion} */
function moreThan(choice, share) {
  const [p = 1, q = 2] = share.split("/").map(Number);
  return {
    winner: choice,
    loser: `${share} of the valid votes`,
    high: q - p,
    low: -p,
    score: (marks) => (marks.includes(choice) ? q - p : marks.length ? -p : 0),
    sides(votes) {
      const [up, all] = [votes.get(choice) ?? 0, totalOf(votes)];
      return { up, down: all - up, score: up * q - all * p };
    },
  };
}

/** @param {string} choice @param {string} share @returns {Assertion} */
function lessThan(choice, share) {
  const more = moreThan(choice, share);
  return {
    winner: more.loser,
    loser: choice,
    high: -more.low,
    low: -more.high,
    holdsAtZero: true,
    score: (marks) => -more.score(marks),
    sides(votes) {
      const { up, down, score } = more.sides(votes);
      return { up: down, down: up, score: -score };
    },
  };
}

/** Borda's points for a first choice. @param {Rule} rule */
export function topPoints(rule) {
  return Math.max(1, rule.choices.filter((choice) => choice !== WRITE_IN).length - 1);
}

/** @param {number} top @param {string[]} ranking @param {string} runner */
function pointsFor(top, ranking, runner) {
  const place = ranking.indexOf(runner);
  return place < 0 ? 0 : Math.max(0, top - place);
}

/** @param {Rule} rule @param {Pile} pile */
export function pointsOf(rule, pile) {
  const top = topPoints(rule);
  const points = new Map(runnersOf(rule).map((runner) => [runner, 0]));
  for (const [ranking, times] of pile) {
    for (const runner of new Set(ranking)) add(points, runner, times * pointsFor(top, ranking, runner));
  }
  return points;
}

/** @param {string} winner @param {string} loser @param {number} top @returns {Assertion} */
function beatOnPoints(winner, loser, top) {
  return { ...beat(winner, loser), high: top, low: -top, score: (ranking) => pointsFor(top, ranking, winner) - pointsFor(top, ranking, loser) };
}

/** @param {Rule} rule @param {string[]} ranked @param {Votes} votes @returns {Outcome} */
function allocated(rule, ranked, votes) {
  const divisor = (/** @type {number} */ seat) => (rule.allocation === "dhondt" ? seat : 2 * seat - 1);
  const parties = ranked.map((name) => ({ name, votes: votes.get(name) ?? 0, seats: 0 }));
  for (let seat = 0; seat < rule.seats; seat++) {
    parties.reduce((best, party) => (party.votes * divisor(best.seats + 1) > best.votes * divisor(party.seats + 1) ? party : best)).seats++;
  }
  const seated = parties.filter((party) => party.seats);
  const assertions = seated.flatMap((p) => parties.filter((q) => q !== p).map((q) => beat(p.name, q.name, divisor(q.seats + 1), -divisor(p.seats))));
  return { kind: "won", winners: seated.map((party) => party.name), seats: seated.map((party) => party.seats), assertions };
}

/** The outcome as if nothing were level. @param {Rule} rule @param {string[]} ranked @param {Votes} votes @returns {Outcome} */
function apparent(rule, ranked, votes) {
  const top = topPoints(rule);
  const eachBeatsRest = (/** @type {number} */ seats) =>
    ranked.slice(0, seats).flatMap((w) => ranked.slice(seats).map((l) => (rule.ranked ? beatOnPoints(w, l, top) : beat(w, l))));
  if (rule.allocation) return allocated(rule, ranked, votes);
  const share = rule.runoff ? "1/2" : rule.threshold;
  if (!share) return { kind: "won", winners: ranked.slice(0, rule.winners), assertions: eachBeatsRest(rule.winners) };

  const choice = rule.threshold_for ?? must(ranked[0]);
  const met = moreThan(choice, share);
  if (met.sides(votes).score > 0) {
    const othersCould = met.high > -met.low && !rule.threshold_for;
    return { kind: "won", winners: [choice], assertions: [met, ...(othersCould ? eachBeatsRest(1) : [])] };
  }
  const eachShort = (/** @type {string[]} */ choices) => choices.map((each) => lessThan(each, share));
  const two = ranked.slice(0, 2);
  if (rule.runoff) return { kind: "runoff", winners: two, assertions: [...eachBeatsRest(2), ...eachShort(two)] };
  return { kind: "threshold missed", winners: [], assertions: eachShort(rule.threshold_for ? [choice] : ranked) };
}

/**
 * The outcome of any contest but an instant runoff.
 * @param {Rule} rule @param {Votes} votes By choice, or Borda's points.
 * @param {boolean} zeroTies Format 1 calls exactly the threshold a tie.
 * @returns {Outcome}
 */
export function outcomeOf(rule, votes, zeroTies) {
  const ranked = [...runnersOf(rule)].sort((a, b) => (votes.get(b) ?? 0) - (votes.get(a) ?? 0));
  if (ranked.length <= rule.winners) {
    return { kind: "uncontested", winners: ranked, assertions: [], seats: rule.allocation ? ranked.map(() => rule.seats) : [] };
  }
  const outcome = apparent(rule, ranked, votes);
  const failing = outcome.assertions.filter((assertion) => {
    const { score } = assertion.sides(votes);
    return zeroTies ? score <= 0 : !holds(assertion, score);
  });
  const level = votes.get(WRITE_IN) && failing.some((assertion) => assertion.loser === WRITE_IN);
  if (rule.write_ins && (outcome.winners.includes(WRITE_IN) || level)) return undecided(outcome, "unresolved");
  return failing.length ? undecided(outcome, "tie") : outcome;
}

/** @param {Outcome} outcome @param {"tie" | "unresolved"} kind @returns {Outcome} */
export function undecided(outcome, kind) {
  return { ...outcome, kind, winners: [], seats: [] };
}
