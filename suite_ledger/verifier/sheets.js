// Counties' keys, and the signed sheets that alone can then give their readings.

import { hex } from "./bytes.js";
import { parseCanonical, same } from "./canonical.js";
import { Ballot, Batch, placeName } from "./election.js";
import { PARTS, TALLY, VOTE } from "./events.js";
import { must, need } from "./faults.js";
import { spend } from "./limits.js";
import { agree } from "./log.js";
import { readKey, signedText } from "./notes.js";
import { correctBallot, interpretBallot } from "./readings.js";
import { anything, fields, listOf, mapOf, optionalListOf, text, whole } from "./shapes.js";
import { sameCounts } from "./sums.js";
import { correctCount, newMix, placeCounted, recordCount } from "./tallies.js";

/** @import {Audit} from "./audit.js" */
/** @import {Tally, Type, Vote} from "./events.js" */
/** @import {Log} from "./log.js" */

const CHECK = "county signatures";
const HEADING = fields({ audit: text, jurisdiction: text, round: whole(), signed_at: text, by: listOf(text), reason: text });
const LINE = fields({ stratum: text, tabulator: text, batch: text, position: whole(), findings: mapOf(anything), comment: text, part: PARTS.part, mixed_with: optionalListOf(text) });

/** The events that hold what a board found. */
const READINGS = {
  ballot_interpreted: interpretBallot,
  ballot_corrected: correctBallot,
  batch_counted: (/** @type {Audit} */ audit, /** @type {Log} */ log) => recordCount(audit, log, "batch_counted"),
  hand_count_recorded: (/** @type {Audit} */ audit, /** @type {Log} */ log) => recordCount(audit, log, "hand_count_recorded"),
  count_corrected: correctCount,
};

/** @param {Type} type @returns {type is keyof typeof READINGS} */
export function isReading(type) {
  return Object.hasOwn(READINGS, type);
}

/** @param {Audit} audit @param {Log} log @param {keyof typeof READINGS} type */
export function takeUnsigned(audit, log, type) {
  const { jurisdiction } = log.data(type);
  need(!audit.countyKeys.has(jurisdiction), `${jurisdiction} has a key, and this reading is on no sheet that it signed`, CHECK);
  READINGS[type](audit, log);
}

/** @param {Audit} audit @param {Log} log */
export function registerKey(audit, log) {
  const { jurisdiction, vkey, reason } = log.data("county_key_registered");
  audit.needJurisdiction(jurisdiction);
  const key = readKey(vkey, CHECK);
  const old = audit.countyKeys.get(jurisdiction);
  const publicKey = hex(key.publicKey);
  need(old?.text !== vkey, `${jurisdiction} already has that key`, CHECK);
  need((audit.keyHolders.get(publicKey) ?? jurisdiction) === jurisdiction && publicKey !== hex(audit.key.publicKey), "that key is another jurisdiction's, or the log's own", CHECK);
  need(!old || reason.trim(), "a key that replaces another needs a reason", CHECK);
  if (old) {
    audit.replacedKeys.push(`${jurisdiction}'s key was replaced, with the reason "${reason}".`);
    audit.keyHolders.delete(hex(old.publicKey));
  }
  audit.countyKeys.set(jurisdiction, key);
  audit.keyHolders.set(publicKey, jurisdiction);
}

/** A sheet may give a 0 that the log leaves out. @param {Vote | Tally | undefined} a @param {Vote | Tally | undefined} b */
function sameFinding(a, b) {
  if (typeof a !== "object" || typeof b !== "object" || Array.isArray(a) || Array.isArray(b)) return same(a ?? null, b ?? null);
  return a.ballots_found === b.ballots_found && a.no_consensus === b.no_consensus && sameCounts(a.votes, b.votes);
}

/** A sheet names mixed batches as they were typed. @param {Batch} holder @param {string} typed @returns {[string, string]} */
function batchTyped(holder, typed) {
  const { batches } = holder.jurisdiction;
  const named = batches.filter(({ tabulator, name }) => typed === name || typed === `${tabulator}-${name}`);
  const found = named.find(({ tabulator }) => tabulator === holder.tabulator) ?? (named.length === 1 ? named[0] : undefined);
  const { tabulator, name } = must(found ?? (typed.toLowerCase() === "none" ? holder : null), `the sheet's mixed batch "${typed}" is not one batch`, CHECK);
  return [tabulator, name];
}

/** Takes events until the log holds all that a line says. @param {Audit} audit @param {Log} log @param {ReturnType<typeof HEADING>} heading @param {ReturnType<typeof LINE>} line */
function takeLine(audit, log, { jurisdiction, reason }, { stratum, tabulator, batch, position, findings, comment, part, mixed_with }) {
  const place = { stratum, jurisdiction, tabulator, batch };
  const site = position ? audit.ballotAt({ ...place, position }) : placeCounted(audit, place);
  need(!position || part === 1, "a ballot has no parts", CHECK);
  need(site instanceof Batch || !mixed_with.length, "only batches can be mixed", CHECK);
  if (site instanceof Batch) spend(audit, Math.floor((mixed_with.length * site.jurisdiction.batches.length) / 100), CHECK);
  const mixed = site instanceof Batch ? mixed_with.map((typed) => batchTyped(site, typed)) : [];
  const signed = new Map([...findings].map(([name, found]) => [name, (position ? VOTE : TALLY)(found, `the sheet's "${name}"`)]));
  const held = (/** @type {string} */ name) => (site instanceof Ballot ? site.votes.get(name) : site.parts.get(audit.contest(name))?.get(part));
  const unmixed = () => site instanceof Batch && newMix(audit, site, mixed);
  const asSet = (/** @type {string[][]} */ names) => new Map(names.map((name) => [JSON.stringify(name), 0]));
  while ([...signed].some(([name, found]) => !sameFinding(found, held(name))) || unmixed()) {
    const type = log.follow();
    need(isReading(type), `the sheet's reading of ${placeName(site.place)} is missing`, CHECK);
    const reading = log.data(type);
    const found = "votes" in reading ? reading.votes : reading.tallies;
    const sameSite = "votes" in reading ? reading.position === position : !position && reading.part === part && (!reading.mixed_with.length || same(asSet(reading.mixed_with), asSet(mixed)));
    agree(reading, { ...place, comment }, CHECK);
    need(sameSite && [...found].every(([name, each]) => sameFinding(each, signed.get(name))), "it is not what the sheet says", CHECK);
    if ("reason" in reading) agree(reading, { reason }, CHECK);
    READINGS[type](audit, log);
  }
}

/** @param {Audit} audit @param {Log} log */
export function receiveSheet(audit, log) {
  const { jurisdiction, note } = log.data("sheet_received");
  const key = must(audit.countyKeys.get(jurisdiction), `${jurisdiction} has no key`, CHECK);
  const signed = signedText(note, key, "the sheet", CHECK);
  need(!audit.sheets.has(signed), "this sheet has been logged before", CHECK);
  audit.sheets.add(signed);
  const [title, first = "", ...rest] = signed.slice(0, -1).split("\n");
  need(title === "suite-ledger sheet 1", "what was signed is not a sheet", CHECK);
  const heading = HEADING(parseCanonical(first, "the sheet's heading"), "the sheet's heading");
  agree(heading, { audit: audit.key.name, jurisdiction, round: audit.round, by: log.by }, CHECK);
  const { seq } = log;
  for (const line of rest.map((each) => LINE(parseCanonical(each, "a line of the sheet"), "a line of the sheet"))) takeLine(audit, log, heading, line);
  need(log.seq > seq, "the sheet holds nothing new", CHECK);
}
