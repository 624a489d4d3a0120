// Instant runoffs: their rounds, their assertions, and whether those rule out every other winner.

import { Fault, must } from "./faults.js";
import { add, entry, sumOf } from "./sums.js";
import { WRITE_IN, runnersOf } from "./votes.js";

/** @import {Assertion, Outcome} from "./assertions.js" */
/** @import {Votes} from "./events.js" */
/** @import {Pile, Rule} from "./votes.js" */
/** @typedef {{winner: string, loser: string, among: string[]}} Claim With nobody in `among`, the winner never goes before the loser. */

/** @param {Claim} claim @returns {Assertion} */
export function assertionOf({ winner, loser, among }) {
  const left = new Set(among);
  /** @param {string[]} ranking */
  const neverBefore = (ranking) => {
    if (ranking[0] === winner) return 1;
    return ranking.find((runner) => runner === winner || runner === loser) === loser ? -1 : 0;
  };
  /** A write-in that is ranked first may or may not be one of those left. @param {string[]} ranking */
  const beatsAmong = (ranking) => {
    if (ranking.find((runner) => left.has(runner)) === winner) return 1;
    return ranking.find((runner) => left.has(runner) && (runner !== WRITE_IN || loser === WRITE_IN)) === loser ? -1 : 0;
  };
  const sides = () => {
    throw new Fault("an instant runoff's margins do not follow from its first choices");
  };
  return { winner, loser, high: 1, low: -1, score: among.length ? beatsAmong : neverBefore, sides };
}

/** The votes of those who are left. @param {Pile} pile @param {string[]} left @returns {Votes} */
export function roundAmong(pile, left) {
  const votes = new Map(left.map((runner) => [runner, 0]));
  for (const [ranking, times] of pile) {
    const first = ranking.find((runner) => votes.has(runner));
    if (first !== undefined) add(votes, first, times);
  }
  return votes;
}

/**
 * @param {Rule} rule @param {boolean} writtenIn Whether any ballot ranks a write-in.
 * @param {(left: string[], round: number) => Votes} count
 */
export function roundsOf(rule, writtenIn, count) {
  let left = runnersOf(rule).filter((runner) => writtenIn || runner !== WRITE_IN);
  /** @type {Votes[]} */
  const rounds = [];
  for (;;) {
    const votes = count(left, rounds.length);
    const of = (/** @type {string} */ runner) => votes.get(runner) ?? 0;
    rounds.push(votes);
    if (left.length <= 2) {
      const candidates = left.filter((runner) => runner !== WRITE_IN).sort((a, b) => of(b) - of(a));
      const leader = candidates[0] ?? WRITE_IN;
      return { rounds, leader, level: left.some((runner) => runner !== leader && of(runner) === of(leader)) };
    }
    const out = left.includes(WRITE_IN) ? WRITE_IN : left.reduce((last, runner) => (of(runner) <= of(last) ? runner : last));
    left = left.filter((runner) => runner !== out);
  }
}

/** @param {string[]} set In the runners' order. */
function keyOf(set) {
  return JSON.stringify(set);
}

/**
 * Builds orders of elimination from their end, looking for one that another runner wins.
 * @param {string[]} runners @param {string} winner
 * @param {(w: string, l: string) => boolean} neverBefore
 * @param {(w: string, left: string[]) => boolean} beatsSomeone
 * @param {(reached: number, tried: number) => boolean} tooMany
 * @returns {number | null} The sets reached, if all such orders are ruled out.
 */
function ruledOut(runners, winner, neverBefore, beatsSomeone, tooMany) {
  const outlasting = new Map(runners.map((l) => [l, runners.filter((w) => w !== l && neverBefore(w, l))]));
  const reached = runners.filter((runner) => runner !== winner && !outlasting.get(runner)?.length).map((runner) => [runner]);
  const seen = new Set();
  let tried = 0;
  for (const set of reached) {
    if (set.length === runners.length) return null;
    const left = new Set(set);
    for (const next of runners) {
      if (left.has(next) || outlasting.get(next)?.some((w) => !left.has(w))) continue;
      const larger = runners.filter((runner) => runner === next || left.has(runner));
      const key = keyOf(larger);
      if (!seen.has(`tried ${key}`)) tried++;
      seen.add(`tried ${key}`);
      if (tooMany(reached.length, tried)) return null;
      if (seen.has(key) || beatsSomeone(next, larger)) continue;
      seen.add(key);
      reached.push(larger);
    }
  }
  return reached.length;
}

/** The work of showing that the claims suffice, or null if they do not. @param {string[]} runners @param {string} winner @param {Claim[]} claims */
export function sufficiency(runners, winner, claims) {
  const never = new Set(claims.filter((claim) => !claim.among.length).map((claim) => keyOf([claim.winner, claim.loser])));
  const beats = new Set(claims.filter((claim) => claim.among.length).map((claim) => keyOf([claim.winner, ...claim.among])));
  const sets = ruledOut(
    runners,
    winner,
    (w, l) => never.has(keyOf([w, l])),
    (w, left) => beats.has(keyOf([w, ...left])),
    (reached) => reached * runners.length > 500_000,
  );
  return sets === null ? null : sets * runners.length;
}

/** How many sets a full count may look at. @param {number} runners @param {number} size */
export function mostSets(runners, size) {
  return Math.min(2 ** runners, 4 * runners + Math.floor(10_000_000 / (size + runners ** 2)));
}

/** Whether the leader wins, whatever the doubtful ballots show. @param {string[]} runners @param {string} leader @param {Pile} pile @param {number} doubt */
function provedToWin(runners, leader, pile, doubt) {
  const most = mostSets(runners.length, runners.length + sumOf(pile, ([ranking]) => ranking.length));
  /** @type {Map<string, Set<string>>} */
  const safeIn = new Map();
  /** @param {string} runner @param {string[]} left */
  const safe = (runner, left) =>
    entry(safeIn, keyOf(left), () => {
      const least = roundAmong(pile, left);
      const utmost = left.includes(WRITE_IN) ? roundAmong(pile, left.filter((other) => other !== WRITE_IN)) : least;
      const beaten = (/** @type {string} */ l) => (l === WRITE_IN ? least : utmost).get(l) ?? 0;
      return new Set(left.filter((w) => w !== WRITE_IN && left.some((l) => l !== w && (least.get(w) ?? 0) - beaten(l) > doubt)));
    }).has(runner);

  const first = roundAmong(pile, runners);
  /** @type {Map<string, Votes>} For each runner, the ballots that rank it, and those on which each other is above it. */
  const above = new Map(runners.map((runner) => [runner, new Map()]));
  for (const [ranking, times] of pile) {
    const order = [...new Set(ranking)];
    order.forEach((l, place) => order.slice(0, place + 1).forEach((w) => add(must(above.get(l)), w, times)));
  }
  /** @param {string} w @param {string} l */
  const neverBefore = (w, l) => w !== WRITE_IN && (first.get(w) ?? 0) - (above.get(l)?.get(l) ?? 0) + (above.get(l)?.get(w) ?? 0) > doubt;
  if (ruledOut(runners, leader, neverBefore, safe, (_, tried) => tried > most) !== null) return true;

  const reached = new Map([[keyOf(runners), runners]]);
  for (const left of reached.values()) {
    if (reached.size > most || !safe(leader, left)) return false;
    for (const out of left.length > 2 ? left : []) {
      const rest = left.filter((runner) => runner !== out);
      if (!safe(out, left)) reached.set(keyOf(rest), rest);
    }
  }
  return true;
}

/** The same ballots, with each ranking once. @param {Pile} ballots */
export function merged(ballots) {
  /** @type {Map<string, Pile[number]>} */
  const byRanking = new Map();
  for (const [ranking, times] of ballots) entry(byRanking, keyOf(ranking), () => /** @type {Pile[number]} */ ([ranking, 0]))[1] += times;
  return [...byRanking.values()];
}

/** The outcome of a full count. @param {Rule} rule @param {Pile} ballots @param {number} doubt @returns {Outcome} */
export function countedRunoff(rule, ballots, doubt) {
  const pile = merged(ballots);
  const runners = runnersOf(rule);
  const writtenIn = sumOf(pile, ([ranking, times]) => (ranking.includes(WRITE_IN) ? times : 0));
  const { rounds, leader, level } = roundsOf(rule, writtenIn > 0, (left) => roundAmong(pile, left));
  if (runners.length <= 1) return { kind: "uncontested", winners: runners, assertions: [], rounds };
  if (provedToWin(runners, leader, pile, doubt)) return { kind: "won", winners: [leader], assertions: [], rounds };
  const tie = !doubt && (!writtenIn || (level && writtenIn < (rounds[0]?.get(leader) ?? 0)));
  return { kind: tie ? "tie" : "unresolved", winners: [], assertions: [], rounds };
}
