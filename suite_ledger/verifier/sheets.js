// Counties' keys, and the signed sheets that alone can then give their readings.

import { hex, utf8 } from "./bytes.js";
import { canonical, parseCanonical } from "./canonical.js";
import { placeName } from "./election.js";
import { Fault, must, need } from "./faults.js";
import { Log, agree } from "./log.js";
import { readKey, signedText } from "./notes.js";
import { correctBallot, interpretBallot } from "./readings.js";
import { fields, listOf, text, whole } from "./shapes.js";
import { readLines } from "./sheet_line.js";
import { correctCount, recordCount } from "./tallies.js";

/** @import {Audit} from "./audit.js" */
/** @import {Type} from "./events.js" */
/** @import {SheetLine} from "./sheet_line.js" */
/** @typedef {ReturnType<typeof HEADING>} Heading */

const CHECK = "county signatures";
const HEADING = fields({ audit: text, jurisdiction: text, round: whole(), signed_at: text, by: listOf(text), reason: text });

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

/** Takes events until the log holds all that a line says. @param {Audit} audit @param {Log} log @param {Heading} heading @param {SheetLine} line */
function takeLine(audit, log, { reason }, line) {
  while (!line.logged) {
    const type = log.follow();
    need(isReading(type), `the sheet's reading of ${placeName(line.site.place)} is missing`, CHECK);
    const reading = log.data(type);
    agree(reading, { ...line.place, comment: line.comment }, CHECK);
    need(line.covers(reading), "it is not what the sheet says", CHECK);
    if ("reason" in reading) agree(reading, { reason }, CHECK);
    READINGS[type](audit, log);
  }
}

/**
 * Tries lines with the events that they call for, in place of the log's. That spoils the audit, so it is only for a replay that has failed.
 * @param {Audit} audit @param {Heading} heading @param {SheetLine[]} lines
 * @returns {Fault | null} The first rule that one of them breaks.
 */
function faultIn(audit, { by, reason }, lines) {
  try {
    for (const line of lines) {
      while (!line.logged) {
        const { type, data } = line.nextEvent(reason.trim());
        const trial = new Log([utf8(canonical({ at: "2000-01-01T00:00:00Z", by, data, seq: 1, type }))], audit.busy);
        trial.begin();
        READINGS[type](audit, trial);
      }
    }
    return null;
  } catch (error) {
    if (error instanceof Fault) return error;
    throw error;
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
  const lines = readLines(audit, jurisdiction, rest);
  lines.forEach((line, i) => {
    try {
      takeLine(audit, log, heading, line);
    } catch (error) {
      const fault = faultIn(audit, heading, lines.slice(i));
      if (!fault) throw error;
      log.seq = seq;
      throw new Fault(`a line of the sheet breaks a rule: ${fault.message}`, CHECK);
    }
  });
  need(log.seq > seq, "the sheet holds nothing new", CHECK);
}
