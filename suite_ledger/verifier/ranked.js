// Checks what the inputs report of ranked contests, and takes their assertions from it.

import { outcomeOf, topPoints } from "./assertions.js";
import { canonical, same } from "./canonical.js";
import { must, need } from "./faults.js";
import { assertionOf, roundsOf, sufficiency } from "./runoff.js";
import { addedUp, distinct, sameCounts, sumOf, totalOf } from "./sums.js";
import { WRITE_IN, runnersOf } from "./votes.js";

/** @import {Contest, Inputs, Stratum} from "./election.js" */
/** @import {Votes} from "./events.js" */
/** @import {Claim} from "./runoff.js" */

/** @param {Contest} contest @param {unknown} condition @param {string} fault */
function insist(contest, condition, fault) {
  need(condition, `in "${contest.name}", ${fault}`, "assertions");
}

/** @param {Contest} contest @param {Stratum} stratum */
export function figuresOf(contest, stratum) {
  const figures = must(stratum.logged.ranked.get(contest.name), `stratum "${stratum.name}" has no rounds of "${contest.name}"`);
  return { ...figures, first: must(stratum.logged.totals.get(contest.name)) };
}

/** @param {Contest} contest */
function readBorda(contest) {
  const top = topPoints(contest.rule);
  const runners = runnersOf(contest.rule);
  const points = contest.strata.map((stratum) => {
    const { rounds, sides, first } = figuresOf(contest, stratum);
    insist(contest, stratum.kind === "comparison", "a Borda count has only comparison strata");
    insist(contest, rounds.length === 1 && !sides.length, "a Borda count has one round, and no sides");
    const own = must(rounds[0]);
    const possible = (/** @type {string} */ runner) => (own.get(runner) ?? -1) >= top * (first.get(runner) ?? 0) && (own.get(runner) ?? 0) <= top * totalOf(first);
    insist(contest, own.size === runners.length && runners.every(possible), "the points do not fit the first choices");
    return own;
  });
  contest.outcome = outcomeOf(contest.rule, addedUp(points), false);
  contest.strata.forEach((stratum, i) => contest.reported.set(stratum, contest.outcome.assertions.map((assertion) => assertion.sides(must(points[i])))));
}

/** @param {Contest} contest @returns {string} The leader. */
function checkRounds(contest) {
  const figures = contest.strata.map((stratum) => figuresOf(contest, stratum));
  const writtenIn = figures.some(({ rounds }) => rounds[0]?.has(WRITE_IN));
  const summed = roundsOf(contest.rule, writtenIn, (left, i) => {
    for (const { rounds, first } of figures) {
      const [round, before] = [rounds[i], rounds[i - 1] ?? first];
      insist(contest, round?.size === left.length && left.every((runner) => round.has(runner)), `round ${i + 1} does not have those who are left`);
      const votes = must(round);
      const grows = left.every((runner) => (votes.get(runner) ?? 0) >= (before.get(runner) ?? 0)) && totalOf(votes) <= totalOf(before);
      insist(contest, i ? grows : sameCounts(votes, first), `round ${i + 1} does not follow from the votes before it`);
    }
    return addedUp(figures.map(({ rounds }) => rounds[i]));
  });
  insist(contest, figures.every(({ rounds }) => rounds.length === summed.rounds.length), "the rounds go on after the last");
  return summed.leader;
}

/** @param {Claim[]} claims @param {[number, number][]} sides @param {Votes} first */
function sidesFit(claims, sides, first) {
  const fits = (/** @type {Claim} */ { winner, loser, among }, /** @type {number} */ i) => {
    const [up, down] = must(sides[i]);
    const own = first.get(winner) ?? 0;
    return (among.length ? up >= own : up === own) && down >= (first.get(loser) ?? 0) && up + down <= totalOf(first);
  };
  return sides.length === claims.length && claims.every(fits);
}

/** @param {Contest} contest @param {Stratum} stratum @param {Claim[]} claims */
function checkSides(contest, stratum, claims) {
  const { rounds, sides, first } = figuresOf(contest, stratum);
  insist(contest, sidesFit(claims, sides, first), "an assertion's ballots do not fit the first choices");
  claims.forEach(({ winner, loser, among }, i) => {
    const round = rounds.find((votes) => votes.size === among.length && !votes.has(WRITE_IN) && among.every((runner) => votes.has(runner)));
    insist(contest, !round || same(sides[i], [round.get(winner), round.get(loser)]), "an assertion's ballots are not those of its round");
  });
  if (stratum.kind !== "batch" || !claims.length) return;
  const byBatch = stratum.batches.map((batch) => {
    const own = batch.sides.get(contest.name) ?? claims.map(() => /** @type {[number, number]} */ ([0, 0]));
    insist(contest, sidesFit(claims, own, batch.totals.get(contest.name) ?? new Map()), "an assertion's ballots do not fit a batch's first choices");
    return own;
  });
  const summed = claims.map((_, i) => [0, 1].map((side) => sumOf(byBatch, (own) => own[i]?.[side] ?? 0)));
  insist(contest, same(summed, sides), "the batches' ballots do not add up to their stratum's");
}

/** @param {Contest} contest @param {Inputs} inputs @returns {number} The work of checking it. */
function readRunoff(contest, inputs) {
  const { kind, winners, assertions: claims } = must(inputs.runoffs.get(contest.name), `"${contest.name}" has no outcome`);
  const runners = runnersOf(contest.rule);
  const leader = checkRounds(contest);
  insist(contest, (kind === "uncontested") === (runners.length <= 1), "the outcome does not fit the number of candidates");
  insist(contest, same(winners, kind === "won" || kind === "uncontested" ? [leader] : []), "the winner is not the one that the rounds give");
  insist(contest, kind === "won" || !claims.length, "an outcome with no winner has assertions");
  insist(contest, distinct(claims.map(canonical)), "an assertion is listed twice");
  for (const { winner, loser, among } of claims) {
    const left = among.length ? among : runners;
    const ordered = same(left, runners.filter((runner) => left.includes(runner)));
    insist(contest, ordered && left.includes(winner) && left.includes(loser) && winner !== loser && winner !== WRITE_IN, "an assertion is not about two of those left");
  }
  for (const stratum of contest.strata) {
    checkSides(contest, stratum, claims);
    contest.reported.set(stratum, figuresOf(contest, stratum).sides.map(([up, down]) => ({ up, down, score: up - down })));
  }
  insist(contest, claims.every((_, i) => sumOf(contest.strata, (stratum) => contest.reportedIn(stratum, i).score) > 0), "an assertion has no margin");
  contest.outcome = { kind, winners, assertions: claims.map(assertionOf) };
  const work = claims.length ? sufficiency(runners, leader, claims) : 0;
  return must(work, `the assertions of "${contest.name}" are not shown to rule out every other winner`, "assertions");
}

/** @param {Contest[]} contests @param {Inputs} inputs */
export function readRanked(contests, inputs) {
  const runoffs = contests.filter(({ rule }) => rule.ranked === "irv");
  need(runoffs.length === inputs.runoffs.size, "the outcomes of instant runoffs are not those of the contests");
  let work = 0;
  for (const contest of runoffs) need((work += readRunoff(contest, inputs)) <= 5_000_000, "the instant runoffs are too much work to check");
  for (const contest of contests) {
    if (contest.rule.ranked === "borda") readBorda(contest);
    need(contest.rule.ranked || !contest.strata.some(({ logged }) => logged.ranked.has(contest.name)), `"${contest.name}" has rounds, but is not ranked`);
  }
}
