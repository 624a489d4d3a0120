// The lines of the checklist that a whole replay settles.

import { finishedCounts, together } from "./counts.js";
import { closeEnough, riskNow } from "./decisions.js";
import { Ballot } from "./election.js";
import { Fault } from "./faults.js";
import { checkIds } from "./ids.js";
import { riskPercent } from "./percents.js";
import { stands } from "./standing.js";
import { addedUp, sumOf } from "./sums.js";
import { allPaperBeyond } from "./unlisted.js";
import { WRITE_IN, marksOf, votesOf } from "./votes.js";
import { counted, quoted, sentence } from "./words.js";

/** @import {Audit} from "./audit.js" */
/** @import {Line} from "./checklist.js" */
/** @import {Batch, Contest, Jurisdiction} from "./election.js" */

/** @param {string} passed @param {string[]} notices @returns {Line} */
function withNotices(passed, notices) {
  const more = notices.length > 20 ? [`There are ${notices.length - 20} more.`] : [];
  return [notices.length ? "notice" : "passed", [passed, ...notices.slice(0, 20), ...more].join(" ")];
}

/** @param {Audit} audit @returns {Line | null} */
function assertions({ election }) {
  const logged = sumOf(election.inputs.runoffs.values(), (runoff) => runoff.assertions.length);
  return election.inputs.runoffs.size ? ["passed", `Each instant runoff that has assertions (${logged} in all) has enough to rule out every other winner.`] : null;
}

/** @param {Audit} audit @returns {Line | null} */
function styles({ strata, contests, format }) {
  if (!strata.some(({ byStyle }) => byStyle)) return null;
  const trusting = strata.filter(({ logged }) => logged.trust_styles);
  const trusted = `In ${quoted(trusting)} the voting system is trusted on which cards carry each contest, so one that hid a contest would not be caught.`;
  const beyond = contests.flatMap((contest) => {
    const cards = allPaperBeyond(contest, finishedCounts(contest, format));
    return cards ? [`"${contest.name}" is on at least ${counted(cards, "card")} more than the most that the office declared. That number may be too low, and the risk limit rests on it.`] : [];
  });
  return withNotices("The list of the contests on each ballot card was fixed before the dice were entered.", [...(trusting.length ? [trusted] : []), ...beyond]);
}

/** @param {Audit} audit @returns {Line} */
function draws({ election, strata }) {
  for (const { drawn, jurisdictions } of election.format === 2 ? strata : []) {
    /** @type {Map<Jurisdiction, [Batch, string][]>} */
    const cards = new Map(jurisdictions.map((jurisdiction) => [jurisdiction, []]));
    for (const site of drawn) if (site instanceof Ballot) cards.get(site.jurisdiction)?.push([site.batch, site.imprintedId ?? ""]);
    for (const own of cards.values()) checkIds(own, "draws");
  }
  const all = sumOf(strata, (stratum) => stratum.draws.length);
  return ["passed", all ? `Every draw follows from the dice (${counted(all, "draw")}).` : "Nothing has been drawn."];
}

/** @param {Audit} audit @returns {Line} */
function records({ revealed }) {
  return ["passed", revealed ? `Every record that was revealed is the one fixed before the dice were entered (${counted(revealed, "record")}).` : "No record has been revealed."];
}

/** @param {Audit} audit @returns {Line} */
function countySignatures({ countyKeys, sheets, replacedKeys }) {
  if (!countyKeys.size) return ["passed", "No county has a key of its own."];
  return withNotices(`Each reading of a county with a key is on a sheet that it signed (${counted(sheets.size, "sheet")}).`, replacedKeys);
}

/** @param {Audit} audit @param {Contest} contest @returns {string[]} */
function noticesOf(audit, contest) {
  const { name, rule, verdict, outcome } = contest;
  const count = together([...finishedCounts(contest, audit.format).values()]);
  const doubts = [count.unread && `${counted(count.unread, "ballot")} missing or disputed`, count.excess && `${counted(count.excess, "ballot")} beyond the manifest`];
  const notices = count.unread || count.excess ? [`The hand count of "${name}" has ${doubts.filter(Boolean).join(" and ")}.`] : [];
  if (count.contradicted) notices.push(`In "${name}", a jurisdiction's tally is ${counted(count.contradicted, "vote")} off its batches' counts.`);
  if (rule.write_ins) return notices;
  const places = contest.jurisdictions;
  const read = places.flatMap((each) => each.read.get(name) ?? []).map((ballot) => /** @type {[string[], number]} */ ([marksOf({ ...rule, write_ins: true }, ballot.votes.get(name)), 1]));
  const tallied = places.flatMap((each) => [...each.counted]).flatMap((batch) => [...(batch.parts.get(contest)?.values() ?? [])]);
  const votes = verdict?.result?.votes ?? addedUp([votesOf(rule, read), ...tallied.map((tally) => tally.votes)]);
  const writeIns = votes.get(WRITE_IN) ?? 0;
  if (writeIns && outcome.winners.some((winner) => 2 * writeIns >= (votes.get(winner) ?? 0))) {
    notices.push(`Write-ins are not tested in "${name}", and on the paper that was read they have at least half a winner's votes.`);
  }
  return notices;
}

/** @param {Audit} audit @returns {Line} */
function decisions(audit) {
  const made = audit.risks.length;
  const untested = audit.contests.filter(({ rule }) => rule.write_ins === false);
  const passed = made ? `Every risk and verdict was worked out again, and follows from the readings (${counted(made, "decision")}).` : "Nothing has been decided.";
  return withNotices(untested.length ? `${passed} Write-ins are not tested in ${quoted(untested)}.` : passed, audit.contests.flatMap((contest) => noticesOf(audit, contest)));
}

/** @param {Audit} audit @returns {Line | null} */
function formatOneConfirmations(audit) {
  if (audit.election.format === 2) return null;
  for (const contest of audit.contests.filter(({ confirmed }) => confirmed)) {
    const risk = riskNow(audit, contest, 2);
    if (risk !== null && risk <= contest.rule.risk_limit * (1 + 2e-5)) continue;
    // News that the older rules would weigh alike is no fault of theirs, and awaits its decision.
    if (!stands(audit, contest) && closeEnough(risk, riskNow(audit, contest, contest.judged.format))) continue;
    const words = `event ${contest.judged.seq} confirmed "${contest.name}" by the weaker rules of format 1. By the newer rules its risk is ${riskPercent(risk, contest.rule.risk_limit)}, which is over its limit`;
    throw new Fault(words, "format 1 confirmations", contest.judged.seq);
  }
  return ["not proved", "No confirmation rests on a fault of format 1 that this export shows. It cannot show that no write-in won, or what only the original files hold."];
}

/** @param {Audit} audit @returns {Line | null} */
function warnings({ election }) {
  return election.inputs.warnings.length ? withNotices("The official was warned:", election.inputs.warnings.map(sentence)) : null;
}

/** @param {Audit} audit @returns {Line} */
function lateCorrections({ late: { count, shown } }) {
  if (!count) return ["passed", "No reading was changed after a decision had used it."];
  return ["notice", [...shown, ...(count > shown.length ? [`There are ${count - shown.length} more.`] : [])].join(" ")];
}

/** @param {Audit} audit */
export function unfinished(audit) {
  return audit.contests.filter((contest) => contest.rule.targeted && !stands(audit, contest));
}

/** @param {Audit} audit @returns {Line} */
function finished(audit) {
  const open = unfinished(audit);
  const unresolved = audit.contests.filter(({ verdict }) => verdict?.result?.kind === "unresolved");
  const notices = unresolved.length ? [`The hand count left ${quoted(unresolved)} unresolved.`] : [];
  if (open.length) return ["notice", [`The audit is not finished. There is still work to do on ${quoted(open)}.`, ...notices].join(" ")];
  return withNotices("Every targeted contest is confirmed, counted by hand or uncontested.", notices);
}

/** @type {[name: string, (audit: Audit) => Line | null][]} */
export const CONCLUSIONS = [
  ["assertions", assertions],
  ["styles", styles],
  ["draws", draws],
  ["records", records],
  ["county signatures", countySignatures],
  ["decisions", decisions],
  ["format 1 confirmations", formatOneConfirmations],
  ["warnings at init", warnings],
  ["late corrections", lateCorrections],
  ["finished", finished],
];
