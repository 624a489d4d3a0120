// Goes through the log command by command, and holds each to the rules.

import { Audit } from "./audit.js";
import { planBlocks } from "./blocks.js";
import { decide } from "./decisions.js";
import { need } from "./faults.js";
import { raiseFormat, readWarnings } from "./format_1.js";
import { readInputs } from "./inputs.js";
import { chooseExtraBatch, openRound } from "./rounds.js";
import { isReading, receiveSheet, registerKey, takeUnsigned } from "./sheets.js";
import { distinct } from "./sums.js";

/** @import {Attached} from "./inputs.js" */
/** @import {Log} from "./log.js" */
/** @import {Key} from "./notes.js" */

/** @param {Log} log @param {Key} key */
export function openAudit(log, key) {
  need(log.begin() === "audit_opened", "a log must begin with audit_opened");
  const { format, vkey } = log.data("audit_opened");
  need(vkey === key.text, "it names another key than the one that signed the log");
  return new Audit(key, format, () => log.busy());
}

/** @param {Audit} audit @param {Log} log @param {Attached} attached */
async function commitInputs(audit, log, attached) {
  need(!audit.seed && !audit.counting, "inputs cannot change once the dice are entered, or there is a hand count, a reading or a decision");
  need(audit.commitments.length < 100, "inputs have been committed more than 100 times");
  const inputs = log.data("inputs_committed");
  const election = await readInputs(inputs, audit.format, attached);
  if (audit.format === 1) readWarnings(election);
  audit.commit(election);
}

/** @param {Audit} audit @param {Log} log */
function recordSeed(audit, log) {
  need(!audit.seed, "the dice have already been entered");
  need(!audit.hasBlocks || audit.blocks, "the blocks must be planned before the dice are entered");
  audit.seed = log.data("seed_recorded").seed;
  audit.seededAt = log.seq;
}

/** @param {Audit} audit @param {Log} log */
function orderHandCount(audit, log) {
  const order = log.data("hand_count_ordered");
  const contest = audit.contest(order.contest);
  const strata = order.strata.map((name) => audit.stratum(name));
  need(!contest.settled, `"${contest.name}" is already settled`);
  need(distinct(strata) && strata.every((stratum) => contest.strata.includes(stratum)), `those are not strata of "${contest.name}"`);
  need(!strata.some((stratum) => contest.ordered.has(stratum)), "that count has already been ordered");
  for (const stratum of strata) contest.ordered.add(stratum);
  audit.counting = true;
}

/** @param {Audit} audit @param {Log} log */
function setBoards(audit, log) {
  const { jurisdiction, boards } = log.data("boards_set");
  audit.needJurisdiction(jurisdiction);
  need(boards !== audit.boards.get(jurisdiction), `${jurisdiction} already has so many boards`);
  audit.boards.set(jurisdiction, boards);
}

/** Each command, by the type of its first event. @type {Map<string, (audit: Audit, log: Log, attached: Attached) => unknown>} */
const COMMANDS = new Map(Object.entries({
  format_raised: (/** @type {Audit} */ audit, /** @type {Log} */ log) => raiseFormat(audit, log.data("format_raised")),
  inputs_committed: commitInputs,
  blocks_planned: (/** @type {Audit} */ audit, /** @type {Log} */ log) => planBlocks(audit, log.data("blocks_planned")),
  seed_recorded: recordSeed,
  round_opened: openRound,
  extra_batch_chosen: chooseExtraBatch,
  record_revealed: decide,
  round_decided: decide,
  hand_count_ordered: orderHandCount,
  boards_set: setBoards,
  county_key_registered: registerKey,
  sheet_received: receiveSheet,
}));

/** Takes every event after the first. @param {Audit} audit @param {Log} log @param {Attached} attached */
export async function replay(audit, log, attached) {
  do {
    const type = log.begin();
    need(audit.commitments.length || type === "inputs_committed", "the inputs must come first");
    if (type === "inputs_committed" || type === "blocks_planned") audit.preparedAt.push(log.seq);
    const command = COMMANDS.get(type);
    if (isReading(type)) takeUnsigned(audit, log, type);
    else {
      need(command, `nothing calls for ${type} here`, type.endsWith("drawn") ? "draws" : "order");
      await command(audit, log, attached);
    }
  } while (!log.ended);
}
