// Reads `inputs_committed` and its manifests, and checks that they make sense.

import { outcomeOf } from "./assertions.js";
import { setBounds } from "./bounds.js";
import { textOf } from "./bytes.js";
import { parseJson } from "./canonical.js";
import { Batch, Contest, Jurisdiction, Stratum, placeName } from "./election.js";
import { SIDES } from "./events.js";
import { must, need } from "./faults.js";
import { checkBatches, checkSize } from "./limits.js";
import { readRanked } from "./ranked.js";
import { fields, flag, listOf, mapOf, text, tupleOf, whole } from "./shapes.js";
import { checkBounds, readStyles } from "./styles.js";
import { addedUp, distinct, mostOf, sameCounts, sumOf, totalOf } from "./sums.js";
import { WRITE_IN, hasEachChoice, votesFit } from "./votes.js";

/** @import {Election} from "./audit.js" */
/** @import {Inputs} from "./election.js" */
/** @import {Votes} from "./events.js" */
/** @import {Rule} from "./votes.js" */
/** @typedef {(hash: string) => Promise<Uint8Array>} Attached Gives an attachment, once it has checked its hash. */

const MANIFEST = fields({
  batches: listOf(tupleOf(text, text, whole(), text, whole(1), flag)),
  totals: listOf(mapOf(mapOf(whole()))),
  sides: (value, path) => listOf(mapOf(SIDES))(value ?? [], path),
});

/** @param {Rule} rule @param {number} format */
function checkRule(rule, format) {
  /** @param {unknown} condition @param {string} fault */
  const insist = (condition, fault) => need(condition, `"${rule.name}" ${fault}`);
  insist((rule.write_ins !== null) === (format === 2), "must have write_ins in format 2, and only there");
  insist(format === 2 || !(rule.jurisdictions || rule.ranked || rule.allocation), "has settings that format 1 lacks");
  insist(distinct(rule.choices) && distinct(rule.strata), "lists a choice or a stratum twice");
  insist(rule.risk_limit > 0 && rule.risk_limit < 1, "has a risk limit that is not between 0 and 1");
  insist(!rule.write_ins || rule.choices.filter((choice) => choice !== WRITE_IN).length >= rule.winners, "has too few choices to test write-ins");
  const special = [rule.threshold, rule.runoff, rule.ranked, rule.allocation].filter(Boolean).length;
  insist(special <= 1, "has several rules at once");
  insist(!special || (rule.votes_allowed === 1 && (rule.winners === 1 || rule.ranked === "borda")), "needs one winner and one vote");
  const [p = 1, q = 2] = rule.threshold?.split("/").map(Number) ?? [];
  insist(p < q, "has a threshold that is not between 0 and 1");
  insist(rule.threshold_for === null || (rule.threshold && rule.choices.includes(rule.threshold_for)), "has a threshold for no choice");
  insist([rule.overvote, rule.skips, rule.repeat].every((setting) => (setting === null) === !rule.ranked), "must have rules for rankings if it is ranked, and only then");
  insist(!rule.allocation === !rule.seats, "must have both an allocation and seats, or neither");
  insist(!rule.ranked || !rule.choices.some((choice) => /[>|]|^(-|overvote)$/.test(choice)), "has a choice that a ranking cannot hold");
}

/** @param {Inputs["strata"][number]} stratum @param {number} format */
function checkStratum({ name, kind, test, gamma, sampling, trust_styles, jurisdictions }, format) {
  /** @param {unknown} condition @param {string} fault */
  const insist = (condition, fault) => need(condition, `stratum "${name}" ${fault}`);
  insist((kind === "polling") === (test === "sprt"), "has a test of another kind of stratum");
  insist(test === "kaplan-wald" ? gamma > 0 && gamma < 1 : test === "sprt" || (gamma >= 1 && gamma <= 100), "has a gamma out of range");
  insist(sampling ? kind === "comparison" && format === 2 : !trust_styles, "cannot be sampled by style");
  insist(distinct(jurisdictions.map((each) => each.name)), "lists a jurisdiction twice");
  insist(sumOf(jurisdictions, (each) => each.ballots) > 0, "has no ballots");
  for (const each of jurisdictions) {
    insist(!each.records === (kind !== "comparison"), "must have records if it is a comparison stratum, and only then");
    insist(sampling ? each.styles : !each.styles && !each.listed.size && !each.cards.size, "must have styles if it is sampled by style, and only then");
    insist(each.records || !each.unplaced.size, "has unplaced votes, and no records");
    insist(format === 2 || !(each.pending || each.unplaced.size), "has figures that format 1 lacks");
  }
}

/** @param {Jurisdiction} jurisdiction @param {Uint8Array} bytes */
function readManifest(jurisdiction, bytes) {
  const what = `the manifest of ${jurisdiction.name}`;
  const { batches, totals, sides } = MANIFEST(parseJson(textOf(bytes), what), what);
  const { stratum } = jurisdiction;
  need(totals.length === (stratum.kind === "batch" ? batches.length : 0), `${what} has the wrong number of batch results`);
  let before = jurisdiction.before;
  batches.forEach((row, i) => {
    const batch = new Batch(row, jurisdiction, before);
    batch.totals = totals[i] ?? batch.totals;
    batch.sides = sides[i] ?? batch.sides;
    need(!batch.phantom || stratum.kind === "comparison", `${what} has records with no paper, outside a comparison stratum`);
    jurisdiction.batches.push(batch);
    stratum.batches.push(batch);
    before += batch.ballots;
  });
  need(before - jurisdiction.before === jurisdiction.ballots, `${what} does not add up to its ballots`);
  for (const rows of jurisdiction.named.values()) {
    let free = 0;
    for (const row of [...rows].sort((a, b) => a.firstPosition - b.firstPosition)) {
      need(row.firstPosition >= free, `${what} lists ballots of batch "${row.name}" twice`);
      free = stratum.kind === "batch" ? Infinity : row.firstPosition + row.ballots;
    }
  }
}

/** @param {Stratum} stratum */
function numberPending(stratum) {
  let before = stratum.ballots;
  for (const jurisdiction of stratum.jurisdictions) {
    const { pending } = jurisdiction.logged;
    const first = mostOf(jurisdiction.batchesNamed("", "pending"), (real) => real.firstPosition + real.ballots) || 1;
    if (pending) stratum.pendingBatches.push(new Batch(["", "pending", pending, "", first, true], jurisdiction, before));
    before += pending;
  }
  stratum.drawable = before;
}

/** @param {Stratum} stratum */
function checkTotals(stratum) {
  const { totals } = stratum.logged;
  const given = [totals, stratum.logged.ranked, ...stratum.jurisdictions.map((each) => each.unplaced), ...stratum.batches.map((batch) => batch.totals)];
  need(given.every((figures) => [...figures.keys()].every((name) => stratum.contestsByName.has(name))), `stratum "${stratum.name}" has figures of a contest that it lacks`);
  for (const contest of stratum.contests) {
    const what = `the totals of "${contest.name}" in stratum "${stratum.name}"`;
    const votes = must(totals.get(contest.name), `${what} are missing`);
    need(hasEachChoice(contest.rule, votes) && votesFit(contest.rule, votes, contest.cardsIn(stratum)), `${what} do not fit its choices and ballots`);
  }
}

/** @param {Stratum} stratum One of batches. */
function checkBatchTotals(stratum) {
  /** @type {Map<Contest, Votes[]>} */
  const byBatch = new Map(stratum.contests.map((contest) => [contest, []]));
  for (const batch of stratum.batches) {
    for (const [name, votes] of batch.totals) {
      const contest = must(stratum.contestsByName.get(name));
      need(votesFit(contest.rule, votes, batch.ballots), `the totals of "${name}" do not fit the ballots of ${placeName(batch.place)}`);
      // No board there is asked for the contest, so no draw would test them.
      need(contest.isIn(batch.jurisdiction) || !totalOf(votes), `${batch.jurisdiction.name} has votes in "${name}", which it is said not to have`);
      byBatch.get(contest)?.push(votes);
    }
  }
  for (const [{ name }, votes] of byBatch) {
    need(sameCounts(addedUp(votes), must(stratum.logged.totals.get(name))), `the totals of "${name}" in stratum "${stratum.name}" are not the sum of its batches'`);
  }
}

/** @param {Contest} contest @param {number} format */
function readReported(contest, format) {
  const votesIn = (/** @type {Stratum} */ stratum) => must(stratum.logged.totals.get(contest.name));
  contest.outcome = outcomeOf(contest.rule, addedUp(contest.strata.map(votesIn)), format === 1);
  for (const stratum of contest.strata) contest.reported.set(stratum, contest.outcome.assertions.map((assertion) => assertion.sides(votesIn(stratum))));
}

/** @param {Inputs} inputs @param {number} format @param {Attached} attached @returns {Promise<Election>} */
export async function readInputs(inputs, format, attached) {
  need(distinct(inputs.contests.map(({ name }) => name)) && distinct(inputs.strata.map(({ name }) => name)), "two contests or two strata have one name");
  for (const rule of inputs.contests) checkRule(rule, format);
  for (const stratum of inputs.strata) checkStratum(stratum, format);
  const onePoll = inputs.strata.length === 1 && inputs.strata[0]?.kind === "polling";
  need(inputs.method !== "providence" || (format === 2 && onePoll), "Providence needs format 2 and one stratum, of polling");
  checkSize(inputs);

  const strata = new Map(inputs.strata.map((logged) => [logged.name, new Stratum(logged)]));
  let manifestBytes = 0;
  /** @type {Attached} */
  const manifest = async (hash) => {
    const bytes = await attached(hash);
    need((manifestBytes += bytes.length) <= 2 ** 27, "the manifests are larger than 128 MiB");
    return bytes;
  };
  for (const stratum of strata.values()) {
    let before = 0;
    for (const logged of stratum.logged.jurisdictions) {
      const jurisdiction = new Jurisdiction(logged, stratum, before);
      stratum.jurisdictions.push(jurisdiction);
      readManifest(jurisdiction, await manifest(logged.manifest));
      if (logged.styles) jurisdiction.styles = readStyles(await manifest(logged.styles), jurisdiction);
      before += logged.ballots;
    }
    if (inputs.method === "providence") numberPending(stratum);
  }

  const contests = inputs.contests.map((rule, order) => {
    const contest = new Contest(rule, rule.strata.map((name) => must(strata.get(name), `there is no stratum "${name}"`)), order);
    for (const stratum of contest.strata) {
      stratum.contests.push(contest);
      stratum.contestsByName.set(rule.name, contest);
    }
    const places = new Set(contest.jurisdictions.map(({ name }) => name));
    need((rule.jurisdictions ?? []).every((name) => places.has(name)), `"${rule.name}" names a jurisdiction that is not in its strata`);
    return contest;
  });
  checkBatches([...strata.values()], inputs);
  for (const stratum of strata.values()) {
    if (stratum.byStyle) checkBounds(stratum);
    checkTotals(stratum);
    if (stratum.kind === "batch") checkBatchTotals(stratum);
  }
  readRanked(contests, inputs);
  for (const contest of contests) {
    if (!contest.rule.ranked) readReported(contest, format);
    const { kind, assertions } = contest.outcome;
    contest.margins = assertions.map((_, i) => sumOf(contest.strata, (stratum) => contest.reportedIn(stratum, i).score));
    contest.hasMargin = kind !== "unresolved" && assertions.length > 0 && contest.margins.every((margin) => margin > 0);
    if (contest.rule.targeted && !contest.hasMargin && kind !== "uncontested") contest.ordered = new Set(contest.strata);
  }
  for (const stratum of strata.values()) if (stratum.kind === "batch") setBounds(stratum);
  return { inputs, format, strata, contests: new Map(contests.map((contest) => [contest.name, contest])) };
}
