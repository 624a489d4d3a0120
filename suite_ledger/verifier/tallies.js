// A board's count of a batch or a jurisdiction: its parts, its mixed batches and its correction.

import { same } from "./canonical.js";
import { correct } from "./corrections.js";
import { keepFullest, ownExcess, summed } from "./counts.js";
import { Batch, placeName } from "./election.js";
import { must, need } from "./faults.js";
import { agree } from "./log.js";
import { checkBoard, contestsRead } from "./readings.js";
import { lacking, used } from "./samples.js";
import { distinct, entry } from "./sums.js";
import { checkTally } from "./votes.js";

/** @import {Audit} from "./audit.js" */
/** @import {Contest, Jurisdiction} from "./election.js" */
/** @import {Data, Place} from "./events.js" */
/** @import {Log} from "./log.js" */
/** @typedef {Data<"batch_counted">} Counted */

/** @param {Audit} audit @param {Place} place */
export function placeCounted(audit, place) {
  return place.batch || place.tabulator ? audit.batchAt(place) : audit.jurisdictionAt(place);
}

/** The batches that a count says are mixed with its own, or null if it changes nothing. @param {Audit} audit @param {Batch | Jurisdiction} place @param {Counted["mixed_with"]} names */
export function newMix(audit, place, names) {
  if (!names.length) return null;
  need(place instanceof Batch, "only batches can be mixed");
  const named = names.map(([tabulator, batch]) => audit.batchAt({ ...place.place, tabulator, batch }));
  need(distinct(named), "it names a mixed batch twice");
  const others = new Set(named.filter((batch) => batch !== place));
  return others.size === place.mixedWith.length && place.mixedWith.every((batch) => others.has(batch)) ? null : [...others];
}

/** @param {Batch} holder @param {Batch[]} others @param {Counted} counted */
function checkMix(holder, others, { tallies, part }) {
  for (const batch of others) need(batch.holder === holder || !batch.holder.parts.size, `batch "${batch.name}" has another count`);
  const staying = new Set(others);
  if (holder.mixedWith.every((batch) => staying.has(batch))) return;
  need(!ownExcess(holder), "batches whose joint count found more ballots than the manifest cannot be parted");
  for (const [contest, parts] of holder.parts) {
    need(!contest.adopted(holder.jurisdiction.stratum), "batches whose joint count a hand count has adopted cannot be parted");
    const elsewhere = [...parts].some(([number, tally]) => number !== part && tally.ballots_found);
    need(tallies.has(contest.name) && !elsewhere, `parting batches needs a whole new count of "${contest.name}"`);
  }
  holder.fullest.clear();
}

/** @param {Batch} holder @param {Batch[]} others */
function mix(holder, others) {
  for (const batch of holder.group) batch.group = [batch];
  const group = [holder, ...others];
  for (const batch of group) batch.group = group;
}

/** @param {Audit} audit @param {Batch | Jurisdiction} place @param {Counted} counted @param {Batch[] | null} others */
function takeCount(audit, place, counted, others) {
  const jurisdiction = place instanceof Batch ? place.jurisdiction : place;
  const excess = ownExcess(place);
  if (others && place instanceof Batch) {
    checkMix(place, others, counted);
    mix(place, others);
    audit.allRead = false;
  }
  for (const [name, tally] of counted.tallies) {
    const contest = audit.contest(name);
    const parts = entry(place.parts, contest, () => new Map());
    audit.tallies += Number(!parts.has(counted.part));
    parts.set(counted.part, tally);
    keepFullest(place, contest);
  }
  if (place instanceof Batch) {
    jurisdiction.counted.add(place);
    jurisdiction.batchesExcess += ownExcess(place) - excess;
  }
  if (ownExcess(place)) audit.overfull.add(jurisdiction);
}

/** What a first count and a correction both need. @param {Audit} audit @param {Log} log @param {Counted} counted */
function readCount(audit, log, counted) {
  checkBoard(audit, log, counted);
  const place = placeCounted(audit, counted);
  const jurisdiction = place instanceof Batch ? place.jurisdiction : place;
  const contests = contestsRead(audit, jurisdiction, counted.tallies);
  for (const { rule, name } of contests) checkTally(rule, must(counted.tallies.get(name)));
  need(audit.format === 2 || (counted.part === 1 && !counted.mixed_with.length), "format 1 has no parts or mixed batches");
  const others = newMix(audit, place, counted.mixed_with);
  need(contests.length || (others && place.parts.size), "it counts no contest");
  const ordered = (/** @type {Contest} */ contest) => contest.ordered.has(jurisdiction.stratum);
  if (place instanceof Batch) {
    need(new Set([...counted.tallies.values()].map((tally) => tally.ballots_found)).size <= 1, "its contests give different numbers of ballots found");
    need(place.holder === place, `${placeName(counted)} is counted together with batch "${place.holder.name}"`);
    const wanted = place.group.some(({ round, chosenAt }) => round || chosenAt) || (audit.format === 2 && contests.every(ordered));
    need(wanted, `${placeName(counted)} was not drawn or chosen, and no hand count of that contest was ordered there`);
  } else need(contests.every(ordered), `no hand count of that contest was ordered in ${jurisdiction.name}`);
  // Mixing changes the count of every contest that the batch has.
  const touched = new Set([...contests, ...(others ? place.parts.keys() : [])]);
  return { place, contests, others, affected: [...touched].filter((contest) => used(contest, place)) };
}

/** @param {Audit} audit @param {Log} log @param {"batch_counted" | "hand_count_recorded"} type */
export function recordCount(audit, log, type) {
  const counted = log.data(type);
  const { place, contests, others, affected } = readCount(audit, log, counted);
  const name = placeName(counted);
  need(place instanceof Batch === (type === "batch_counted"), `${name} cannot be counted by this kind of event`);
  need(contests.every((contest) => !place.parts.get(contest)?.has(counted.part)), `${name} has already been counted`);
  need(!affected.some((contest) => place.parts.has(contest)), `a decision has used the count of ${name}, so this must be a correction`);
  if (place instanceof Batch && audit.format === 1) {
    need(!place.parts.size && lacking(place).every((contest) => contests.includes(contest)), `in format 1, ${name} is counted once, for all its contests`);
  }
  takeCount(audit, place, counted, others);
  for (const contest of affected) contest.changed = true;
  place.story.push({ seq: log.seq, by: log.by, found: counted.tallies, comment: counted.comment, reason: "" });
}

/** @param {Audit} audit @param {Log} log */
export function correctCount(audit, log) {
  const correction = log.data("count_corrected");
  const { tallies, part, comment, reason } = correction;
  const { place, contests, others, affected } = readCount(audit, log, correction);
  need(reason.trim(), "a correction needs a reason");
  need(audit.format === 2 || place instanceof Batch || !affected.length, "in format 1, a hand count that a decision has adopted cannot be corrected");
  /** @type {Counted["tallies"]} */
  const was = new Map();
  for (const contest of contests) {
    const old = place.parts.get(contest)?.get(part);
    need(old || affected.length, `${placeName(correction)} has no count of "${contest.name}" to correct`);
    need(others || !same(old ?? null, tallies.get(contest.name)), "it corrects a count to what it was");
    was.set(contest.name, old ?? summed([]));
  }
  agree(correction, { was });
  correct(audit, log.seq, correction, affected, () => takeCount(audit, place, correction, others));
  place.story.push({ seq: log.seq, by: log.by, found: tallies, comment, reason });
}
