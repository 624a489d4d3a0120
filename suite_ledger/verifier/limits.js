// The limits on size and work, which keep a hostile file from tying up the verifier.

import { Ballot } from "./election.js";
import { need } from "./faults.js";
import { mostSets } from "./runoff.js";
import { distinct, sumOf } from "./sums.js";
import { runnersOf } from "./votes.js";

/** @import {Audit} from "./audit.js" */
/** @import {Batch, Contest, Inputs, Jurisdiction, Stratum} from "./election.js" */
/** @import {Vote} from "./events.js" */
/** @import {Pile, Rule} from "./votes.js" */

/** The most assertions that a contest can have. @param {Rule} rule @param {Inputs} inputs */
export function assertionsOf(rule, inputs) {
  const runners = runnersOf(rule).length;
  if (rule.ranked === "irv") return inputs.runoffs.get(rule.name)?.assertions.length ?? 0;
  if (rule.allocation) return Math.min(rule.seats, runners) * (runners - 1);
  const top = rule.runoff ? 2 : rule.winners;
  return Math.max(0, top * (runners - top)) + (rule.runoff ? 2 : rule.threshold ? 1 : 0);
}

/** @param {Inputs} inputs */
export function checkSize(inputs) {
  const jurisdictions = inputs.strata.flatMap((stratum) => stratum.jurisdictions);
  need(jurisdictions.length <= 20_000, "there are more than 20,000 jurisdictions");
  need(distinct(jurisdictions.flatMap(({ records }) => records?.attachment ?? [])), "two jurisdictions share their records");
  need(sumOf(inputs.contests, (rule) => assertionsOf(rule, inputs)) <= 100_000, "there are more than 100,000 assertions");
  need(sumOf(inputs.contests, (rule) => assertionsOf(rule, inputs) * rule.strata.length) <= 500_000, "there are too many assertions for so many strata");
  need(sumOf(inputs.contests, (rule) => rule.seats) <= 20_000, "there are more than 20,000 seats");
}

/** @param {Stratum[]} strata @param {Inputs} inputs */
export function checkBatches(strata, inputs) {
  const size = (/** @type {Stratum} */ { kind, batches, contests }) => (kind === "batch" ? batches.length * sumOf(contests, ({ rule }) => assertionsOf(rule, inputs)) : 0);
  need(sumOf(strata, size) <= 20_000_000, "there are too many assertions for so many batches");
  for (const { jurisdictions } of strata) {
    need(sumOf(jurisdictions, ({ styles }) => (styles ? styles.lists.length * styles.contests.length : 0)) <= 2 ** 28, "a stratum has too many styles");
  }
}

/** @param {Audit} audit @param {number} work @param {string} check */
export function spend(audit, work, check) {
  audit.work += work;
  need(audit.work <= 1e9, "the log is more work to check than the limit allows", check);
}

/** @param {Audit} audit @param {Stratum} stratum @param {number} draws */
function costOf(audit, stratum, draws) {
  const fixed = stratum.kind !== "polling" ? 500 : audit.method === "tippett" ? 15_000 : 2500;
  if (audit.method !== "providence") return fixed + draws * (stratum.kind === "batch" ? 50 : 1);
  return fixed + 4 * draws + 30 * Math.max(4, Math.floor(draws / (audit.blocks?.step.sizes.get(stratum.name) || 1)));
}

/** The work of adding up a stratum's rankings. @param {Contest} contest @param {Stratum} stratum @param {Pile} pile */
export function roundsWork({ name }, stratum, pile) {
  const { rounds = [], sides = [] } = stratum.logged.ranked.get(name) ?? {};
  return sumOf(pile, ([ranking]) => ranking.length) * (rounds.length + sides.length);
}

/** @param {string} ranking */
function lengthOf(ranking) {
  return ranking.split(/[>|]/).length + Math.floor(ranking.length / 100);
}

/** @param {Audit} audit @param {Contest} contest A ranked one. */
function rankingsWork(audit, contest) {
  const { name, rule, jurisdictions, strata } = contest;
  const ofVote = (/** @type {Vote | undefined} */ vote) => (Array.isArray(vote) ? lengthOf(vote.join(" > ")) : 0);
  const ofPlace = (/** @type {Batch | Jurisdiction} */ place) => sumOf(place.parts.get(contest)?.values() ?? [], ({ votes }) => sumOf(votes.keys(), lengthOf));
  const ballots = jurisdictions.flatMap((each) => each.read.get(name) ?? []);
  const places = jurisdictions.flatMap((each) => [each, ...each.counted]).filter(({ parts }) => parts.has(contest));
  const lengths = new Map(places.map((place) => [place, ofPlace(place)]));
  const r = sumOf(lengths.values(), Number) + sumOf(ballots, ({ votes, record }) => ofVote(votes.get(name)) + ofVote(record?.get(name)));
  const drawn = sumOf(strata, ({ draws }) => sumOf(draws, ({ site }) => (site instanceof Ballot ? 0 : (lengths.get(site.holder) ?? 0))));
  const k = runnersOf(rule).length;
  const walks = rule.ranked === "irv" && contest.countedInFull ? mostSets(k, r + k) * (r + k + k * k) : 0;
  return (r + drawn) * (assertionsOf(rule, audit.election.inputs) + k) + 5 * (ballots.length + places.length) + walks;
}

/** The cards that have been read for a contest in a stratum by style. @param {Contest} contest @param {Stratum} stratum */
function cardsRead({ name }, { byStyle, jurisdictions }) {
  return byStyle ? sumOf(jurisdictions, ({ read }) => read.get(name)?.length ?? 0) : 0;
}

/** @param {Audit} audit @param {Contest[]} judged */
export function decisionWork(audit, judged) {
  const { inputs } = audit.election;
  const own = (/** @type {Contest} */ contest) =>
    sumOf(contest.strata, (stratum) => costOf(audit, stratum, (stratum.byStyle ? contest.runIn(stratum) : stratum.draws).length + cardsRead(contest, stratum)));
  const contests = sumOf(judged, (contest) => (assertionsOf(contest.rule, inputs) + 5) * own(contest) + 20 * contest.rule.seats + (contest.rule.ranked ? rankingsWork(audit, contest) : 0));
  const byCard = sumOf(audit.contests, (contest) => sumOf(contest.ordered, (stratum) => cardsRead(contest, stratum)));
  return contests + 20 * byCard + 5 * sumOf(audit.strata, (stratum) => costOf(audit, stratum, stratum.draws.length)) + 100 * inputs.contests.length + 20 * audit.tallies;
}
