// The fields of every event, as docs/log-format.md gives them.

import { anything, fields, flag, listOf, mapOf, matching, oneOf, optional, optionalListOf, optionalMapOf, orNull, real, shortestReal, text, tupleOf, whole } from "./shapes.js";

/**
 * @typedef {ReturnType<typeof VOTE>} Vote
 * @typedef {ReturnType<typeof TALLY>} Tally
 * @typedef {Map<string, number>} Votes By choice, or by ranking.
 * @typedef {keyof typeof DATA} Type
 * @typedef {{stratum: string, jurisdiction: string, tabulator: string, batch: string, position?: number}} Place
 */
/** @template {Type} T @typedef {ReturnType<(typeof DATA)[T]>} Data */

const count = whole();
const name = matching(/./s, "a name");
const hash = matching(/^[0-9a-f]{64}$/, "a hash");
const reason = matching(/^(?![ \t-\r]).*(?<![ \t-\r])$/s, "text with no space at its ends");
const counts = mapOf(count);
const marks = listOf(text, 0, 501);
const noMarks = oneOf("overvote", "absent", "not found", "no consensus");

/** @param {unknown} value @param {string} path */
export const VOTE = (value, path) => (typeof value === "string" ? noMarks(value, path) : marks(value, path));
export const TALLY = fields({ ballots_found: count, no_consensus: count, votes: counts });
export const SIDES = listOf(tupleOf(count, count));
export const PARTS = { part: optional(whole(1, 1000), 1), mixed_with: optionalListOf(tupleOf(text, text)) };

const files = listOf(fields({ role: oneOf("settings", "manifest", "results", "cvrs"), name: text, sha256: hash }));

const contest = fields({
  name,
  choices: listOf(name, 0, 500),
  winners: whole(1),
  votes_allowed: whole(1),
  threshold: orNull(matching(/^[1-9]\d{0,30}\/[1-9]\d{0,30}$/, "a fraction")),
  threshold_for: orNull(name),
  runoff: flag,
  risk_limit: real,
  strata: listOf(name, 1),
  targeted: flag,
  write_ins: optional(flag, null),
  jurisdictions: optional(listOf(name, 1), null),
  ranked: optional(oneOf("irv", "borda"), null),
  overvote: optional(oneOf("exhaust", "skip"), null),
  skips: optional((value, path) => (value === "any" ? 500 : count(value, path)), null),
  repeat: optional(oneOf("ignore", "exhaust"), null),
  ranks: optional(whole(1), null),
  allocation: optional(oneOf("dhondt", "sainte-lague"), null),
  seats: optional(whole(1, 1000), 0),
});

const jurisdiction = fields({
  name,
  ballots: count,
  manifest: hash,
  records: orNull(fields({ root: hash, attachment: hash })),
  files,
  unplaced: optionalMapOf(count),
  pending: optional(count, 0),
  styles: optional(hash, null),
  listed: optionalMapOf(whole(1)),
  cards: optionalMapOf(count),
});

const stratum = fields({
  name,
  kind: oneOf("comparison", "polling", "batch"),
  test: oneOf("kaplan-markov", "kaplan-wald", "sprt"),
  gamma: real,
  totals: mapOf(counts),
  jurisdictions: listOf(jurisdiction, 1),
  sampling: optional(oneOf("style"), null),
  trust_styles: optional(flag, false),
  ranked: optionalMapOf(fields({ rounds: listOf(counts), sides: (value, path) => SIDES(value ?? [], path) })),
});

const runoff = fields({
  kind: oneOf("won", "tie", "unresolved", "uncontested"),
  winners: listOf(name),
  assertions: listOf(fields({ winner: name, loser: name, among: optionalListOf(name) }), 0, 2000),
});

const block = fields({ sizes: counts, bets: mapOf(listOf(mapOf(real))), runs: optionalMapOf(counts) });

const verdict = fields({
  name,
  assertions: listOf(fields({ winner: text, loser: text, risk: orNull(shortestReal) })),
  risk: orNull(shortestReal),
  counted_strata: listOf(name),
  result: orNull(
    fields({ kind: text, winners: listOf(name), votes: counts, unaccounted: count, rounds: optionalListOf(counts), seats: optionalListOf(count) }),
  ),
  decision: oneOf("counted", "confirm", "measure", "hand count", "escalate"),
});

const batch = { stratum: name, jurisdiction: name, tabulator: text, batch: text, round: count };
const ballot = { ...batch, position: count };
const draw = { draw: count, number: count, location: text };
const tallies = { ...batch, tallies: mapOf(TALLY), comment: text, ...PARTS };

export const DATA = {
  audit_opened: fields({ format: whole(1, 2), vkey: text }),
  format_raised: fields({ format: whole(2, 2), hidden_cards: counts, reopened: listOf(name) }),
  inputs_committed: fields({
    name: text,
    method: oneOf("fisher", "tippett", "product", "providence"),
    signers: whole(1),
    contests: listOf(contest, 1, 5000),
    strata: listOf(stratum, 1),
    files,
    warnings: listOf(text),
    runoffs: optionalMapOf(runoff),
  }),
  blocks_planned: fields({ first: block, step: block }),
  seed_recorded: fields({ seed: matching(/^[0-9]{1,1000}$/, "1 to 1,000 digits") }),
  round_opened: fields({ round: count, sizes: counts, steps: orNull(count), runs: optionalMapOf(mapOf(whole(1))), blocks: optionalMapOf(whole(1)) }),
  ballot_drawn: fields({ ...ballot, ...draw, imprinted_id: text, phantom: flag, contests: optionalListOf(name) }),
  batch_drawn: fields({ ...batch, ...draw }),
  extra_batch_chosen: fields({ ...batch, location: text }),
  ballot_interpreted: fields({ ...ballot, votes: mapOf(VOTE), comment: text }),
  ballot_corrected: fields({ ...ballot, votes: mapOf(VOTE), was: mapOf(VOTE), reason, comment: text }),
  batch_counted: fields(tallies),
  hand_count_recorded: fields(tallies),
  count_corrected: fields({ ...tallies, was: mapOf(TALLY), reason }),
  record_revealed: fields({ ...ballot, votes: mapOf(VOTE), salt: text, proof: text }),
  round_decided: fields({ round: count, contests: listOf(verdict) }),
  hand_count_ordered: fields({ contest: name, strata: listOf(name, 1), reason }),
  boards_set: fields({ jurisdiction: name, boards: whole(1, 200) }),
  county_key_registered: fields({ jurisdiction: name, vkey: text, reason }),
  sheet_received: fields({ jurisdiction: name, note: text }),
};

export const EVENT = fields({
  seq: count,
  at: matching(/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ$/, "a time in UTC"),
  by: listOf(name, 1),
  type: oneOf(.../** @type {Type[]} */ (Object.keys(DATA))),
  data: anything,
});
