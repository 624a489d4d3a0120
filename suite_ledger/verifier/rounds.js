// A round: its sizes, each of its draws, and the readings of its phantoms.

import { blockSizes, drawsInBlocks, wholeBlocks } from "./blocks.js";
import { must, need } from "./faults.js";
import { agree } from "./log.js";
import { takenTickets } from "./runs.js";
import { lacking } from "./samples.js";
import { entry, mostOf, sameKeys, sumOf, totalOf } from "./sums.js";
import { ballotNumber, batchNumber } from "./tickets.js";

/** @import {Audit} from "./audit.js" */
/** @import {Contest, Stratum} from "./election.js" */
/** @import {Data, Vote} from "./events.js" */
/** @import {Log} from "./log.js" */
/** @typedef {Data<"round_opened">} Round */

/** The draws that a stratum can still give. @param {Audit} audit @param {Stratum} stratum */
export function drawsLeft(audit, stratum) {
  if (stratum.kind === "batch") return stratum.runningBounds.at(-1) ? Infinity : 0;
  return stratum.kind === "polling" && audit.method !== "providence" ? stratum.ballots - stratum.draws.length : Infinity;
}

/** Whether a contest has not been read for some draws. @param {Contest} contest */
export function hasSkipped(contest) {
  return contest.strata.some((stratum) => !stratum.byStyle && stratum.drawsBy(contest.readTo) < stratum.draws.length);
}

/** @param {Audit} audit @param {Round} round @param {boolean} skipped */
function checkSteps(audit, round, skipped) {
  const steps = must(round.steps, "a round of this method must give its steps", "draws");
  need(steps || !audit.round || skipped, "the round has no steps", "draws");
  const sizeOf = (/** @type {Stratum} */ stratum) => {
    const { first, step } = blockSizes(audit, stratum);
    return Math.min(steps * step + (audit.round ? 0 : first), stratum.kind === "polling" ? drawsLeft(audit, stratum) : Infinity);
  };
  agree(round, { sizes: new Map(audit.strata.map((stratum) => [stratum.name, sizeOf(stratum)])) }, "draws");
}

/** Where each contest has its own blocks, they give the runs and the other strata's sizes. @param {Audit} audit @param {Round} round */
function checkOwnBlocks(audit, round) {
  /** @type {Round["runs"]} */
  const runs = new Map();
  const sizes = new Map(audit.strata.map(({ name, byStyle }) => [name, byStyle ? must(round.sizes.get(name)) : 0]));
  for (const [name, blocks] of round.blocks) {
    const contest = audit.contest(name);
    need(contest.open, `"${name}" is not open`, "draws");
    const drawsIn = (/** @type {Stratum} */ stratum) => (stratum.byStyle ? contest.runIn(stratum) : stratum.draws).length;
    const end = wholeBlocks(audit, contest, drawsIn) + blocks;
    for (const stratum of contest.strata) {
      const more = drawsInBlocks(audit, contest, stratum, end) - drawsIn(stratum);
      if (!stratum.byStyle) sizes.set(stratum.name, mostOf([more, sizes.get(stratum.name)], Number));
      else if (more > 0) entry(runs, name, () => new Map()).set(stratum.name, more);
    }
  }
  agree(round, { runs, sizes, steps: null }, "draws");
}

/** @param {Audit} audit @param {Round} round */
function checkSizes(audit, round) {
  const skipped = audit.contests.some((contest) => contest.open && hasSkipped(contest));
  need(sameKeys(round.sizes, audit.strata), "a round must have a size for each stratum", "draws");
  const draws = totalOf(round.sizes);
  need((draws || skipped) && draws <= 1_000_000, "a round has from 1 to 1,000,000 draws", "draws");
  need(sumOf(round.runs.values(), totalOf) <= 5_000_000, "the round has more than 5,000,000 draws for its contests", "draws");
  for (const stratum of audit.strata) need(must(round.sizes.get(stratum.name)) <= drawsLeft(audit, stratum), `stratum "${stratum.name}" cannot give so many draws`, "draws");
  for (const [name, run] of round.runs) {
    const contest = audit.contest(name);
    const byStyle = [...run.keys()].map((stratum) => audit.stratum(stratum)).every((stratum) => stratum.byStyle && contest.strata.includes(stratum));
    need(contest.open && run.size && byStyle, `"${name}" can have a run only while it is open, in its strata by style`, "draws");
  }
  if (audit.blocksByContest) return checkOwnBlocks(audit, round);
  need(!round.blocks.size, "this audit's contests have no blocks of their own", "draws");
  if (audit.hasBlocks) checkSteps(audit, round, skipped);
  else agree(round, { steps: null }, "draws");
}

/** @param {Audit} audit @param {Log} log @param {Stratum} stratum @param {number} ticket @param {number} number @param {Contest[]} takers */
function drawBallot(audit, log, stratum, ticket, number, takers) {
  const drawn = log.next("ballot_drawn", "draws");
  const ballot = stratum.ballot(number);
  const { location, phantom } = ballot.batch;
  const id = stratum.kind === "polling" ? "" : (ballot.imprintedId ?? drawn.imprinted_id);
  const contests = takers.map(({ name }) => name);
  agree(drawn, { draw: ticket, number, ...ballot.place, round: audit.round, location, phantom, imprinted_id: id, contests }, "draws");
  if (!ballot.round) {
    ballot.round = audit.round;
    ballot.imprintedId = id;
    stratum.drawn.push(ballot);
    if (phantom) audit.phantoms.push(ballot);
  }
  const draw = { ticket, round: audit.round, site: ballot };
  stratum.draws.push(draw);
  for (const contest of takers) {
    contest.runIn(stratum).push(draw);
    if (!ballot.takenBy.has(contest)) ballot.takenBy.set(contest, audit.round);
  }
}

/** @param {Audit} audit @param {Log} log @param {Stratum} stratum @param {number} ticket */
function drawBatch(audit, log, stratum, ticket) {
  const number = batchNumber(audit, stratum, ticket);
  const batch = must(stratum.batches[number - 1]);
  agree(log.next("batch_drawn", "draws"), { draw: ticket, number, ...batch.place, round: audit.round, location: batch.location }, "draws");
  if (!batch.round) stratum.drawn.push(batch);
  batch.round ||= audit.round;
  stratum.draws.push({ ticket, round: audit.round, site: batch });
}

/** @param {Audit} audit @param {Log} log @param {Stratum} stratum @param {number} size */
function drawUniformly(audit, log, stratum, size) {
  const replaced = stratum.kind !== "polling" || audit.method === "providence";
  for (const end = stratum.draws.length + size; stratum.draws.length < end; ) {
    const ticket = ++stratum.lastTicket;
    if (stratum.kind === "batch") drawBatch(audit, log, stratum, ticket);
    else {
      const number = ballotNumber(audit, stratum, ticket);
      if (replaced || !stratum.touched.get(number)?.round) drawBallot(audit, log, stratum, ticket, number, []);
    }
  }
}

/** @param {Audit} audit @param {Log} log */
function readPhantoms(audit, log) {
  for (const ballot of audit.phantoms) {
    const votes = new Map(lacking(ballot).map(({ name }) => [name, /** @type {Vote} */ ("not found")]));
    if (!votes.size) continue;
    const comment = ballot.number > ballot.jurisdiction.stratum.ballots ? "A ballot that is not yet tabulated." : "A record with no ballot in the manifest.";
    agree(log.next("ballot_interpreted"), { ...ballot.place, round: audit.round, votes, comment });
    ballot.take(votes);
    ballot.story.push({ seq: log.seq, by: log.by, found: votes, comment, reason: "" });
  }
}

/** @param {Audit} audit @param {Log} log */
export function openRound(audit, log) {
  const round = log.data("round_opened");
  need(audit.seed, "a round needs the seed");
  need(audit.decided === audit.round, `round ${audit.round} has not been decided`);
  need(audit.contests.some((contest) => contest.open), "no contest is open");
  agree(round, { round: audit.round + 1 });
  checkSizes(audit, round);
  audit.round++;
  audit.allRead = false;
  for (const contest of audit.contests) if (contest.sampled && (audit.format === 1 || !contest.confirmed)) contest.readTo = audit.round;

  const byStyle = new Map(audit.strata.filter((stratum) => stratum.byStyle).map((stratum) => {
    const wanted = new Map(stratum.contests.map((contest) => [contest, round.runs.get(contest.name)?.get(stratum.name) ?? 0]));
    const taken = takenTickets(audit, stratum, new Map([...wanted].filter(([, draws]) => draws)));
    need(taken.length === round.sizes.get(stratum.name), `its runs take ${taken.length} tickets of stratum "${stratum.name}", which is not its size`, "draws");
    return [stratum, taken];
  }));
  for (const stratum of audit.strata) {
    for (const { ticket, number, contests } of byStyle.get(stratum) ?? []) drawBallot(audit, log, stratum, ticket, number, contests);
    if (!stratum.byStyle) drawUniformly(audit, log, stratum, must(round.sizes.get(stratum.name)));
    stratum.drawsByRound.push(stratum.draws.length);
  }
  readPhantoms(audit, log);
}

/** @param {Audit} audit @param {Log} log */
export function chooseExtraBatch(audit, log) {
  const chosen = log.data("extra_batch_chosen");
  const batch = audit.batchAt(chosen);
  need(audit.format === 2 && audit.round, "an extra batch needs format 2, and a round");
  need(!batch.round && !batch.chosenAt && !batch.holder.parts.size, "that batch is already drawn, chosen or counted");
  agree(chosen, { round: audit.round, location: batch.location });
  batch.chosenAt = log.seq;
}
