// Where each contest stands at the end of the log, and what was logged of each ballot and batch.

import { same } from "./canonical.js";
import { finishedCounts } from "./counts.js";
import { hasNews } from "./decisions.js";
import { Ballot } from "./election.js";
import { allPaperBeyond } from "./unlisted.js";
import { inWords } from "./words.js";

/** @import {Audit} from "./audit.js" */
/** @import {Batch, Contest} from "./election.js" */
/** @import {Tally, Vote} from "./events.js" */
/** @import {BallotFinding, ContestFinding, Finding} from "./findings.js" */

/** Whether a contest's last verdict settles it, and is not out of date. @param {Audit} audit @param {Contest} contest */
export function stands(audit, contest) {
  return contest.settled && !hasNews(audit, contest, finishedCounts(contest, audit.format));
}

/** @param {Audit} audit @param {Contest} contest */
function stateOf(audit, contest) {
  if (contest.outcome.kind === "uncontested") return "uncontested";
  if (contest.settled) return stands(audit, contest) ? (contest.verdict?.decision ?? "") : "out of date";
  return contest.countedInFull ? "being counted" : (contest.verdict?.decision ?? "not yet decided");
}

/** Who won, whatever their order. @param {{kind: string, winners: string[], seats?: number[]}} outcome */
function essence({ kind, winners, seats }) {
  return [kind, new Map(winners.map((winner, i) => [winner, seats?.[i] ?? 0]))];
}

/** @param {Audit} audit @returns {ContestFinding[]} */
export function contestFindings(audit) {
  return audit.contests.map((contest) => {
    const { name, rule, outcome, verdict } = contest;
    const result = verdict?.result;
    return {
      name,
      targeted: rule.targeted,
      state: stateOf(audit, contest),
      kind: (result ?? outcome).kind,
      winners: (result ?? outcome).winners,
      seats: (result ?? outcome).seats ?? [],
      byHand: Boolean(result),
      risk: verdict?.risk ?? null,
      limit: rule.risk_limit,
      reported: { kind: outcome.kind, winners: outcome.winners, seats: outcome.seats ?? [] },
      beyondBound: allPaperBeyond(contest, finishedCounts(contest, audit.format)),
      overturned: Boolean(result && !same(essence(result), essence(outcome))),
    };
  });
}

/** Where the latest reading is not what the record has. The order of marks matters only in a ranking. @param {Audit} audit @param {Ballot} ballot */
function differencesOf(audit, { votes, record }) {
  return [...(record ? votes : [])].flatMap(([contest, paper]) => {
    const { rule } = audit.contest(contest);
    const recorded = record?.get(contest) ?? "absent";
    const gist = (/** @type {Vote} */ vote) => {
      if (!Array.isArray(vote) || rule.ranked) return vote;
      return vote.length > rule.votes_allowed ? "overvote" : [...vote].sort();
    };
    return same(gist(paper), gist(recorded)) ? [] : [{ contest, paper: inWords(rule, paper), record: inWords(rule, recorded) }];
  });
}

/** @param {Audit} audit @returns {BallotFinding[]} */
export function ballotFindings(audit) {
  /** @param {Map<string, Vote | Tally>} found @returns {Finding[]} */
  const worded = (found) => [...found].map(([name, each]) => [name, inWords(audit.contest(name).rule, each)]);
  /** @type {(Ballot | Batch)[]} */
  const sites = audit.strata.flatMap(({ touched, batches }) => [...touched.values(), ...batches]);
  return sites.filter((site) => site.round || site.story.length || (!(site instanceof Ballot) && site.chosenAt)).map((site) => {
    const { jurisdiction, tabulator, batch, position = 0 } = site.place;
    const ballot = site instanceof Ballot ? site : null;
    const { story } = site instanceof Ballot ? site : site.holder;
    const history = story.map(({ found, ...said }) => ({ ...said, findings: worded(found) }));
    return { jurisdiction, tabulator, batch, position, imprintedId: ballot?.imprintedId ?? "", history, record: ballot?.record ? worded(ballot.record) : null, differences: ballot ? differencesOf(audit, ballot) : [] };
  });
}
