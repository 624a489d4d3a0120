// A board's reading of a ballot, and its correction.

import { same } from "./canonical.js";
import { correct } from "./corrections.js";
import { placeName } from "./election.js";
import { must, need } from "./faults.js";
import { agree } from "./log.js";
import { lacking, used } from "./samples.js";
import { styleOf } from "./styles.js";
import { noteUnlisted } from "./unlisted.js";
import { checkVote } from "./votes.js";

/** @import {Audit} from "./audit.js" */
/** @import {Ballot, Contest, Jurisdiction} from "./election.js" */
/** @import {Data, Place, Vote} from "./events.js" */
/** @import {Log} from "./log.js" */

/** What any reading or count needs. The first one fixes the inputs. @param {Audit} audit @param {Log} log @param {Place & {round: number}} reading */
export function checkBoard(audit, log, reading) {
  const people = new Set(log.by.map((name) => name.trim().replace(/\s+/g, " ").toUpperCase().toLowerCase()).filter(Boolean));
  const { signers } = audit.election.inputs;
  need(people.size >= signers, `a reading needs the names of ${signers} different people`);
  agree(reading, { round: audit.round });
  audit.counting = true;
}

/** @param {Audit} audit @param {Jurisdiction} jurisdiction @param {Map<string, unknown>} findings */
export function contestsRead(audit, jurisdiction, findings) {
  return [...findings.keys()].map((name) => {
    const contest = audit.contest(name);
    need(contest.isIn(jurisdiction), `${jurisdiction.name} does not have "${name}"`);
    return contest;
  });
}

/** @param {Audit} audit @param {Log} log @param {Data<"ballot_interpreted">} reading */
function ballotRead(audit, log, reading) {
  checkBoard(audit, log, reading);
  const ballot = audit.ballotAt(reading);
  const contests = contestsRead(audit, ballot.jurisdiction, reading.votes);
  need(contests.length, "it reads no contest");
  for (const { rule, name } of contests) checkVote(rule, must(reading.votes.get(name)));
  return { ballot, contests };
}

/** @param {(Vote | undefined)[]} votes Those of one look at a ballot. */
function checkFound(votes) {
  need(new Set(votes.map((vote) => vote === "not found")).size === 1, "a ballot cannot be found for one contest and not for another");
}

/** @param {Audit} audit @param {Log} log */
export function interpretBallot(audit, log) {
  const reading = log.data("ballot_interpreted");
  const { ballot, contests } = ballotRead(audit, log, reading);
  const { votes, comment } = reading;
  const { jurisdiction } = ballot;
  const { stratum } = jurisdiction;
  const place = placeName(reading);
  const counting = (/** @type {Contest} */ contest) => contest.ordered.has(stratum);
  const listed = (/** @type {Contest} */ contest) => contest.hasBounds(stratum) && styleOf(jurisdiction, ballot.number).has(contest.name);
  const forCount = contests.every(counting) && stratum.contests.some((contest) => counting(contest) && listed(contest));
  need(ballot.round || (forCount && !ballot.batch.phantom), `${place} was not drawn`);
  need(contests.every(({ name }) => !ballot.votes.has(name)) && (audit.format === 2 || !ballot.votes.size), `${place} has already been read`);
  const needed = lacking(ballot);
  const omitted = needed.filter(({ name }) => !votes.has(name));
  need(!omitted.length || (omitted.length === needed.length && (ballot.votes.size || forCount)), `${place} must also be read for "${omitted[0]?.name}"`);
  checkFound([...votes.values(), ...(ballot.batch.phantom ? /** @type {const} */ (["not found"]) : [])]);
  noteUnlisted(ballot, contests, votes);
  ballot.take(votes);
  ballot.story.push({ seq: log.seq, by: log.by, found: votes, comment, reason: "" });
}

/** @param {Audit} audit @param {Log} log */
export function correctBallot(audit, log) {
  const correction = log.data("ballot_corrected");
  const { ballot, contests } = ballotRead(audit, log, correction);
  const { votes, comment, reason } = correction;
  need(reason.trim(), "a correction needs a reason");
  need(!ballot.batch.phantom, "a phantom has no paper to read again");
  const was = new Map(contests.map(({ name }) => [name, must(ballot.votes.get(name), `${placeName(correction)} has no reading of "${name}" to correct`)]));
  agree(correction, { was });
  need([...votes].every(([name, vote]) => !same(vote, was.get(name))), "it corrects a reading to what it was");
  for (const look of ballot.looks) checkFound(look.map((name) => votes.get(name) ?? ballot.votes.get(name)));
  correct(audit, log.seq, correction, contests.filter((contest) => used(contest, ballot)), () => {
    noteUnlisted(ballot, contests, votes);
    for (const [name, vote] of votes) ballot.votes.set(name, vote);
  });
  ballot.story.push({ seq: log.seq, by: log.by, found: votes, comment, reason });
}
