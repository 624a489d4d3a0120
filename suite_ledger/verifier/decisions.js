// A decision: which contests it judges, the records that it reveals, and each verdict.

import { same } from "./canonical.js";
import { finishedCounts, knownExcess } from "./counts.js";
import { Ballot, placeName } from "./election.js";
import { Fault, must, need } from "./faults.js";
import { decisionWork, spend } from "./limits.js";
import { agree } from "./log.js";
import { riskPair } from "./percents.js";
import { checkRevealed } from "./records.js";
import { resultOf } from "./results.js";
import { largestRisk, risksOf } from "./risks.js";
import { drawsLeft, hasSkipped } from "./rounds.js";
import { lacking } from "./samples.js";
import { sameCounts } from "./sums.js";

/** @import {Audit} from "./audit.js" */
/** @import {Count} from "./counts.js" */
/** @import {Contest, Stratum, Verdict} from "./election.js" */
/** @import {Log} from "./log.js" */
/** @typedef {Map<Stratum, Count>} Counts */

/** @param {Audit} audit @param {Contest} contest */
function overfullIn(audit, contest) {
  return [...audit.overfull].filter((jurisdiction) => contest.isIn(jurisdiction));
}

/** Whether a contest's last verdict is out of date. @param {Audit} audit @param {Contest} contest @param {Counts} counts */
export function hasNews(audit, contest, counts) {
  if (contest.changed || [...counts.keys()].some((stratum) => !contest.adopted(stratum))) return true;
  return audit.format === 2 && contest.verdict !== null && overfullIn(audit, contest).some((jurisdiction) => {
    const rise = knownExcess(jurisdiction) - (contest.judged.excess.get(jurisdiction) ?? 0);
    return rise < 0 || (rise > 0 && contest.settled);
  });
}

/** The contests that a decision must now judge, with their finished counts. @param {Audit} audit */
function toJudge(audit) {
  const roundOpen = audit.decided < audit.round;
  const due = audit.contests
    .map((contest) => /** @type {const} */ ([contest, finishedCounts(contest, audit.format)]))
    .filter(([contest, counts]) => (roundOpen && !contest.settled) || hasNews(audit, contest, counts));
  need(roundOpen || due.length, "there is nothing to decide");
  return new Map(due.filter(([contest, counts]) => !contest.countedInFull || counts.size === contest.strata.length));
}

/** @param {number | null} own @param {number | null} logged */
export function closeEnough(own, logged) {
  if (own === null || logged === null) return own === logged;
  return Math.abs(own - logged) <= Math.max(1e-100, 2e-5 * Math.max(own, logged));
}

/** @param {Audit} audit @param {Contest} contest @param {Counts} counts @param {number | null} risk As logged. @returns {Verdict["decision"]} */
function decisionOf(audit, contest, counts, risk) {
  if (counts.size === contest.strata.length) return "counted";
  if (risk !== null && risk <= contest.rule.risk_limit) return "confirm";
  if (!contest.rule.targeted) return "measure";
  const spent = contest.strata.every((stratum) => counts.has(stratum) || (stratum.kind === "polling" && !drawsLeft(audit, stratum)));
  return spent && !hasSkipped(contest) ? "hand count" : "escalate";
}

/** @param {Contest} contest @param {string} what @param {number | null} logged @param {number | null} own */
function wrongRisk({ name, rule }, what, logged, own) {
  const [said, found] = riskPair(logged, own, rule.risk_limit);
  throw new Fault(`in "${name}" it gives ${what} a risk of ${said}, but the readings give ${said === found ? "one that differs in its last digits" : found}`, "decisions");
}

/** @param {Audit} audit @param {Contest} contest @param {Counts} counts @param {Verdict} verdict @param {(number | null)[]} risks This verifier's own. */
function checkVerdict(audit, contest, counts, verdict, risks) {
  const sides = (/** @type {{winner: string, loser: string}[]} */ assertions) => assertions.map(({ winner, loser }) => [winner, loser]);
  need(same(sides(verdict.assertions), sides(contest.outcome.assertions)), `those are not the assertions of "${contest.name}"`, "decisions");
  agree(verdict, { counted_strata: [...counts.keys()].map(({ name }) => name) }, "decisions");
  verdict.assertions.forEach(({ winner, loser, risk }, i) => {
    const own = risks[i] ?? null;
    if (!closeEnough(own, risk)) wrongRisk(contest, `${winner} against ${loser}`, risk, own);
  });
  const risk = largestRisk(verdict.assertions.map((assertion) => assertion.risk));
  if (!same(verdict.risk, risk)) wrongRisk(contest, "the contest as a whole", verdict.risk, risk);
  agree(verdict, { decision: decisionOf(audit, contest, counts, risk) }, "decisions");
  if (verdict.decision !== "counted") return agree(verdict, { result: null }, "decisions");
  const logged = must(verdict.result, `the count of "${contest.name}" has no result`, "decisions");
  const { votes, ...result } = resultOf(contest, counts, audit.format);
  need(sameCounts(logged.votes, votes), `the votes of "${contest.name}" are not those that were counted`, "decisions");
  agree(logged, result, "decisions");
}

/** @param {Audit} audit @param {Log} log Its first event is in hand. */
export function decide(audit, log) {
  for (const site of audit.allRead ? [] : audit.strata.flatMap(({ drawn }) => drawn)) {
    const [contest] = lacking(site);
    if (contest) need(false, `a decision came before ${placeName(site.place)} was read for "${contest.name}"`);
  }
  audit.allRead = true;
  const judged = toJudge(audit);
  spend(audit, decisionWork(audit, [...judged.keys()]), "decisions");

  log.putBack();
  for (const stratum of audit.strata.filter(({ kind }) => kind === "comparison")) {
    const sampled = stratum.contests.some((contest) => contest.sampled);
    const hidden = stratum.drawn.filter((site) => site instanceof Ballot).filter((ballot) => !ballot.record && (sampled || ballot.votes.size));
    for (const ballot of hidden.sort((a, b) => a.number - b.number)) {
      const revealed = log.next("record_revealed", "records");
      agree(revealed, { ...ballot.place, round: ballot.round }, "records");
      checkRevealed(ballot, revealed);
      ballot.record = revealed.votes;
      audit.revealed++;
    }
  }

  const decided = log.next("round_decided", "decisions");
  agree(decided, { round: audit.round }, "decisions");
  const names = [...judged.keys()].map(({ name }) => name);
  need(same(decided.contests.map(({ name }) => name), names), `its verdicts should be for ${JSON.stringify(names)}`, "decisions");
  /** @type {[string, (number | null)[]][]} */
  const own = [];
  [...judged].forEach(([contest, counts], i) => {
    const verdict = must(decided.contests[i]);
    const risks = risksOf(audit, contest, { round: contest.readTo, counts, format: audit.format });
    checkVerdict(audit, contest, counts, verdict, risks);
    own.push([contest.name, risks]);
    contest.verdict = verdict;
    const excess = new Map(overfullIn(audit, contest).map((jurisdiction) => [jurisdiction, knownExcess(jurisdiction)]));
    contest.judged = { seq: log.seq, round: contest.readTo, format: audit.format, excess };
    contest.changed = false;
    if (verdict.decision === "hand count") contest.ordered = new Set(contest.strata);
  });
  audit.risks.push({ seq: log.seq, contests: Object.fromEntries(own) });
  audit.decided = audit.round;
  audit.counting = true;
  for (const contest of audit.contests) contest.usedTo = contest.readTo;
}

/** The risk of a contest's last verdict, on the same draws and counts as they are read now. @param {Audit} audit @param {Contest} contest @param {number} format */
export function riskNow(audit, contest, format) {
  const counts = new Map([...finishedCounts(contest, format)].filter(([stratum]) => contest.adopted(stratum)));
  return largestRisk(risksOf(audit, contest, { round: contest.judged.round, counts, format }));
}
