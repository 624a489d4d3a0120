// Where each contest stands, with those that need attention first.

import { element, group, quoted, quotedList } from "./page_elements.js";
import { percent, riskPercent } from "./percents.js";
import { counted } from "./words.js";

/** @import {ContestFinding} from "./findings.js" */
/** @import {Content, Tone} from "./page_elements.js" */

/** In the order shown. @satisfies {Record<string, {title: string, tone: Tone}>} */
const STANDINGS = {
  overturned: { title: "Overturned by a full hand count", tone: "caution" },
  unsettled: { title: "Tied or unresolved after a full hand count", tone: "caution" },
  awaiting: { title: "Awaiting a new decision", tone: "caution" },
  open: { title: "Not yet confirmed", tone: "caution" },
  confirmed: { title: "Confirmed by the sample", tone: "plain" },
  counted: { title: "Counted by hand, with the outcome that was reported", tone: "plain" },
  untargeted: { title: "Not chosen for the audit, and not confirmed", tone: "plain" },
  uncontested: { title: "Uncontested, so needing no audit", tone: "plain" },
};

/** @typedef {keyof typeof STANDINGS} Standing */

/** @type {Record<string, string>} */
const WORK_LEFT = {
  escalate: "More ballots must be drawn.",
  "hand count": "It must be counted by hand.",
  "being counted": "It is being counted by hand.",
  "not yet decided": "There is no decision yet.",
  "out of date": "Its last decision no longer stands: a reading, a correction, a count or a change of rules came after it. It awaits a new decision.",
};

/** @type {Record<string, string>} */
const OUTCOMES = { tie: "a tie", unresolved: "unresolved", "threshold missed": "the share of votes needed was not reached" };

/** @type {Record<string, string>} */
const AFTER_WINNERS = { won: " won", runoff: " go to a runoff", uncontested: " stood unopposed" };

const LONGEST_UNFOLDED = 12;

/** @param {ContestFinding} contest @returns {Standing} */
export function standingOf({ state, kind, overturned, targeted }) {
  if (state === "out of date") return "awaiting";
  const settled = kind !== "tie" && kind !== "unresolved";
  if (state === "counted" && !settled) return "unsettled";
  if (overturned) return "overturned";
  if (state === "counted" || state === "uncontested") return state;
  if (state === "confirm") return "confirmed";
  return targeted || state === "being counted" ? "open" : "untargeted";
}

/** @param {ContestFinding[]} contests */
export function contestGroups(contests) {
  return Object.entries(STANDINGS).flatMap(([standing, { title, tone }]) => {
    const rows = contests.filter((contest) => standingOf(contest) === standing).map(row);
    const open = rows.length <= LONGEST_UNFOLDED || ["overturned", "unsettled", "awaiting"].includes(standing);
    return rows.length ? [group(`${title}: ${counted(rows.length, "contest")}`, tone, rows, open)] : [];
  });
}

/** @param {ContestFinding} contest */
function row(contest) {
  const left = ["open", "awaiting"].includes(standingOf(contest)) ? (WORK_LEFT[contest.state] ?? "") : "";
  return element("li", element("strong", quoted(contest.name)), element("p", ...outcome(contest), ...risk(contest), left));
}

/** Who won and, if that was overturned, who was reported to. @param {ContestFinding} contest @returns {Content[]} */
export function outcome(contest) {
  const found = winnersOf(contest.byHand ? "By hand count: " : "Reported: ", contest);
  return contest.overturned ? [...found, ...winnersOf("Reported: ", contest.reported)] : found;
}

/** @param {string} source @param {ContestFinding["reported"]} outcome @returns {Content[]} */
function winnersOf(source, { kind, winners, seats }) {
  if (OUTCOMES[kind] || !winners.length) return [source, OUTCOMES[kind] ?? "no winner", ". "];
  if (seats.length) return [source, ...winners.flatMap((party, i) => [i ? "; " : "", quoted(party), `, ${counted(seats[i] ?? 0, "seat")}`]), ". "];
  return [source, ...quotedList(winners), AFTER_WINNERS[kind] ?? "", ". "];
}

/** @param {ContestFinding} contest @returns {Content[]} */
function risk({ state, risk, limit }) {
  if (state === "counted" || state === "uncontested" || state === "out of date") return [];
  return [element("span.figure", `Risk ${riskPercent(risk, limit)},`), " ", element("span.figure", `limit ${percent(limit)}.`), " "];
}
