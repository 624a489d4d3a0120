// One line of a signed sheet, beside what the log already holds of its ballot, batch or jurisdiction.

import { parseCanonical, same } from "./canonical.js";
import { summed } from "./counts.js";
import { Ballot, Batch, placeName } from "./election.js";
import { PARTS, TALLY, VOTE } from "./events.js";
import { must, need } from "./faults.js";
import { spend } from "./limits.js";
import { used } from "./samples.js";
import { anything, fields, mapOf, optionalListOf, text, whole } from "./shapes.js";
import { entry, sameCounts } from "./sums.js";
import { newMix, placeCounted } from "./tallies.js";
import { WRITE_IN } from "./votes.js";

/** @import {Audit} from "./audit.js" */
/** @import {Data, Tally, Vote} from "./events.js" */
/** @typedef {"ballot_interpreted" | "ballot_corrected" | "batch_counted" | "hand_count_recorded" | "count_corrected"} ReadingType */

const CHECK = "county signatures";
const LINE = fields({ stratum: text, tabulator: text, batch: text, position: whole(), findings: mapOf(anything), comment: text, part: PARTS.part, mixed_with: optionalListOf(text) });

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

export class SheetLine {
  /** @param {Audit} audit @param {string} jurisdiction The sheet's. @param {string} signed The line's text. */
  constructor(audit, jurisdiction, signed) {
    const { stratum, tabulator, batch, position, findings, comment, part, mixed_with } = LINE(parseCanonical(signed, "a line of the sheet"), "a line of the sheet");
    this.audit = audit;
    this.place = { stratum, jurisdiction, tabulator, batch };
    this.position = position;
    this.part = part;
    this.comment = comment;
    const site = position ? audit.ballotAt({ ...this.place, position }) : placeCounted(audit, this.place);
    this.site = site;
    need(findings.size || mixed_with.length, `the sheet has no reading of ${placeName(site.place)}`, CHECK);
    need(!position || part === 1, "a ballot has no parts", CHECK);
    need(site instanceof Batch || !mixed_with.length, "only batches can be mixed", CHECK);
    if (site instanceof Batch) spend(audit, Math.floor((mixed_with.length * site.jurisdiction.batches.length) / 100), CHECK);
    this.mixed = site instanceof Batch ? mixed_with.map((typed) => batchTyped(site, typed)) : [];
    this.findings = new Map([...findings].map(([name, found]) => [name, (position ? VOTE : TALLY)(found, `the sheet's "${name}"`)]));
  }

  /** What the log holds of a contest here. @param {string} name */
  #held(name) {
    return this.site instanceof Ballot ? this.site.votes.get(name) : this.site.parts.get(this.audit.contest(name))?.get(this.part);
  }

  /** The contests in which the log differs from it. */
  get #differing() {
    return [...this.findings.keys()].filter((name) => !sameFinding(this.findings.get(name), this.#held(name)));
  }

  get #mixesAnew() {
    return this.site instanceof Batch && newMix(this.audit, this.site, this.mixed) !== null;
  }

  /** Whether the log holds all that it says. */
  get logged() {
    return !this.#differing.length && !this.#mixesAnew;
  }

  /** Whether an event of this place says nothing that the line does not. @param {Data<ReadingType>} reading */
  covers(reading) {
    const asSet = (/** @type {string[][]} */ names) => new Map(names.map((name) => [JSON.stringify(name), 0]));
    const found = "votes" in reading ? reading.votes : reading.tallies;
    const sameSite = "votes" in reading
      ? reading.position === this.position
      : !this.position && reading.part === this.part && (!reading.mixed_with.length || same(asSet(reading.mixed_with), asSet(this.mixed)));
    return sameSite && [...found].every(([name, each]) => sameFinding(each, this.findings.get(name)));
  }

  /** A finding as an event gives it. @param {string} name */
  #asLogged(name) {
    const found = must(this.findings.get(name));
    if (typeof found === "string" || Array.isArray(found)) return found;
    const { rule } = this.audit.contest(name);
    const kept = [...found.votes].filter(([choice, votes]) => votes || !(rule.ranked || (choice === WRITE_IN && !rule.choices.includes(choice))));
    return { ...found, votes: new Map(kept) };
  }

  /** The next event that it calls for. Corrections come first. @param {string} reason The heading's. @returns {{type: ReadingType, data: object}} */
  nextEvent(reason) {
    const { audit, site, part } = this;
    const replaces = (/** @type {string} */ name) => this.#held(name) || (!(site instanceof Ballot) && site.parts.has(audit.contest(name)) && used(audit.contest(name), site));
    const corrected = this.#differing.filter(replaces);
    const remixed = this.#mixesAnew && site instanceof Batch && [...site.parts.keys()].some((contest) => used(contest, site));
    const correcting = corrected.length > 0 || remixed;
    const names = corrected.length ? corrected : this.#differing;
    const found = new Map(names.map((name) => [name, this.#asLogged(name)]));
    const was = new Map(names.map((name) => [name, this.#held(name) ?? summed([])]));
    const data = { ...this.place, round: audit.round, comment: this.comment, ...(correcting && { was, reason }) };
    if (site instanceof Ballot) return { type: correcting ? "ballot_corrected" : "ballot_interpreted", data: { ...data, position: this.position, votes: found } };
    const first = site instanceof Batch ? "batch_counted" : "hand_count_recorded";
    return { type: correcting ? "count_corrected" : first, data: { ...data, tallies: found, ...(part > 1 && { part }), ...(this.#mixesAnew && { mixed_with: this.mixed }) } };
  }
}

/** @param {Audit} audit @param {string} jurisdiction The sheet's. @param {string[]} signed The lines after its heading. */
export function readLines(audit, jurisdiction, signed) {
  const lines = signed.map((line) => new SheetLine(audit, jurisdiction, line));
  /** @type {Map<string, Vote | Tally>} */
  const said = new Map();
  for (const { site, part, findings } of lines) {
    for (const [name, found] of findings) {
      need(sameFinding(found, entry(said, JSON.stringify([site.place, part, name]), () => found)), `the sheet has two different readings of ${placeName(site.place)}`, CHECK);
    }
  }
  return lines;
}
