// The verdict. That a record holds together is one thing; that it confirms the outcomes is another.

import { BOXES } from "./kinds.js";
import { outcome, standingOf } from "./page_contests.js";
import { element, legible, linkTo, quoted, quotedList, sentence, term } from "./page_elements.js";
import { counted } from "./words.js";

/** @import {Findings} from "./findings.js" */
/** @import {Standing} from "./page_contests.js" */
/** @import {Dice} from "./page_dice.js" */
/** @import {Content, Tone} from "./page_elements.js" */

/** @typedef {{tone: Tone, heading: string, contents: Content[]}} Verdict */

/** Without these checks, nothing ties a record to the audit that the public saw. @type {[string, string][]} */
const ANCHORS = [
  ["key", "That this is the office's own record. Without the audit's key, anyone could have made this file."],
  ["inputs before the dice", "That the results were fixed before the dice were rolled. That takes the checkpoint from before the dice."],
];

/** @type {[Standing, string][]} */
const SUMMARIES = [
  ["overturned", "Overturned by a hand count"],
  ["unsettled", "Tied or unresolved"],
  ["awaiting", "Awaiting a new decision"],
  ["open", "Not yet confirmed"],
  ["confirmed", "Confirmed by the sample"],
  ["counted", "Counted by hand, as reported"],
  ["untargeted", "Not chosen for the audit"],
  ["uncontested", "Uncontested"],
];

/** Plain words for the checks that can give a notice, where their names are not. @type {Record<string, string>} */
const TOPICS = {
  styles: "which ballot cards carry each contest",
  decisions: "what the boards found",
  "warnings at init": "warnings that the office had at the start",
};

const MOST_NAMED = 3;
const MOST_WITH_WINNERS = 6;

/** @param {Findings} findings @param {Dice} dice @returns {Verdict} */
export function verdictOn(findings, dice) {
  if (!findings.ok) return broken(findings);
  if (dice.state === "different") return otherDice(findings, dice);
  const unanchored = ANCHORS.filter(([name]) => stateOf(findings, name) !== "passed").map(([, words]) => words);
  const uncompared = dice.state === "not compared" && findings.seed !== null;
  const diceWarning = uncompared ? [element("p.alarm", "Your dice were not compared. ", linkTo("dice", "Type in all the digits"), ", and nothing else.")] : [];
  const reservation = reservationAbout(findings) ?? (uncompared ? "your dice were not compared" : null) ?? (unanchored.length ? "it is not fully proved" : null);
  const condition = stateOf(findings, "totals") === "passed" ? "" : " if the voting system's records add up to the totals";
  const terms = [
    ...election(findings),
    ...term("The record", `None of its ${counted(findings.events, "event")} breaks a rule. Any draws and decisions were worked out again.`),
    ...term("The outcomes", ...outcomes(findings)),
    ...notProved(findings, unanchored),
    ...notices(findings),
    ...term("The dice", ...diceWords(findings, dice)),
  ];
  return {
    tone: reservation ? "caution" : "proved",
    heading: reservation ? `The record holds together, but ${reservation}` : `The record holds together, and confirms the audited outcomes${condition}`,
    contents: [...lowBounds(findings), ...diceWarning, element("dl", ...terms)],
  };
}

/** @param {string} trouble What stopped the check. @param {boolean} unreadable Whether that was a file that would not open. @returns {Verdict} */
export function verdictWithout(trouble, unreadable) {
  const otherwise = unreadable ? "" : ", or try an up-to-date browser on a computer with more memory";
  return {
    tone: "failed",
    heading: "This file could not be checked",
    contents: [
      element("p", `Nothing is proved about the audit, for or against. Choose the files again${otherwise}.`),
      element("p", "What went wrong: ", sentence(trouble)),
    ],
  };
}

/** Each once, though several checks may say the same. @param {string[]} texts */
function paragraphs(texts) {
  return [...new Set(texts)].map((text) => element("p", sentence(text)));
}

/** @param {Findings} findings @returns {Verdict} */
function broken(findings) {
  const failures = findings.checks.filter((check) => check.state === "failed");
  const misfits = failures.flatMap(({ misfit }) => misfit ?? []);
  const [first] = misfits.length === failures.length ? misfits : [];
  const whatFailed = term("What failed", ...paragraphs(failures.map(({ words }) => words)));
  const noOutcomes = term("The outcomes", "This check confirms none. That does not show that any is wrong.");
  if (first) {
    const todo = term("What to do", ...paragraphs(misfits.map(({ advice }) => advice)));
    return { tone: "failed", heading: legible(`Failed: ${first.headline}`), contents: [element("dl", ...election(findings), ...whatFailed, ...noOutcomes, ...todo)] };
  }
  const unread = stateOf(findings, "file") === "failed";
  const advice = unread
    ? "Choose audit.zip as the office published it, not unzipped, or download it again."
    : "Make sure that all your files are of the same audit, and that each is in its right place above. If they are, keep them, print this page, and tell the election office and other observers.";
  const terms = [
    ...election(findings),
    ...whatFailed,
    ...(findings.badEvent === null ? [] : term("Where", `The first bad event is number ${findings.badEvent}.`)),
    ...noOutcomes,
    ...term("What to do", advice),
  ];
  const heading = unread ? "Failed: this file could not be checked as an audit's export" : "Failed: do not rely on this record";
  return { tone: "failed", heading, contents: [element("dl", ...terms)] };
}

/** @param {Findings} findings @param {Dice} dice @returns {Verdict} */
function otherDice(findings, dice) {
  const terms = [
    ...election(findings),
    ...term("What failed", dice.words),
    ...term("The outcomes", "This check confirms none. Whoever picks the digits can pick which ballots are looked at."),
    ...term("What to do", "Look again at what you typed. If it is what you saw, keep your files, print this page, and tell the election office and other observers."),
  ];
  return { tone: "failed", heading: "Failed: the record's dice are not those that you saw", contents: [element("dl", ...terms)] };
}

/** What keeps the record from confirming the outcomes, whoever signed it. @param {Findings} findings */
function reservationAbout({ contests, finished }) {
  const standings = new Set(contests.map(standingOf));
  if (standings.has("overturned")) return "a hand count overturned a reported outcome";
  if (standings.has("unsettled")) return "a contest is tied or unresolved";
  if (standings.has("open") || !finished) return "the audit is not finished";
  if (standings.has("awaiting")) return "a contest awaits a new decision";
  if (contests.some(({ beyondBound }) => beyondBound)) return "a contest is on more ballot cards than the office declared";
  return standings.has("confirmed") || standings.has("counted") ? null : "it confirms no outcome";
}

/** The warning of paper beyond a bound. @param {Findings} findings */
function lowBounds({ contests }) {
  const names = contests.filter(({ beyondBound }) => beyondBound).map(({ name }) => name);
  if (!names.length) return [];
  const which = names.length <= MOST_NAMED ? quotedList(names) : [counted(names.length, "contest")];
  const meaning = "That number (the “bound”) may be too low, and the risk limit rests on it. The cards that were found count against the winner, but there may be more that nobody looked at. Ask the office to explain.";
  return [element("p.alarm", "The boards' readings put ", ...which, " on more ballot cards than the office declared as the most there could be. ", meaning)];
}

/** @param {Findings} findings @param {string} name */
function stateOf({ checks }, name) {
  return checks.find((check) => check.name === name)?.state;
}

/** @param {Findings} findings */
function election({ election }) {
  return election === null ? [] : term("Election named", quoted(election));
}

/** @param {Findings} findings */
function outcomes({ contests, finished }) {
  const lines = SUMMARIES.flatMap(([standing, words]) => {
    const own = contests.filter((contest) => standingOf(contest) === standing);
    if (contests.length <= MOST_WITH_WINNERS || (standing === "overturned" && own.length <= MOST_WITH_WINNERS)) {
      return own.map((contest) => element("p", `${words}: `, element("strong", quoted(contest.name)), ". ", ...outcome(contest)));
    }
    const which = own.length <= MOST_NAMED ? quotedList(own.map(({ name }) => name)) : [counted(own.length, "contest")];
    return own.length ? [element("p", `${words}: `, ...which, ".")] : [];
  });
  return [element("p", finished ? "By this record:" : "By this record, so far:"), ...lines];
}

/** @param {Findings} findings @param {string[]} unanchored */
function notProved(findings, unanchored) {
  const lines = unanchored.map((words) => element("p", words));
  if (findings.earlyCheckpoint !== null) {
    const move = `, under “${BOXES.checkpoints.title}”, has no dice in it. If it was saved before they were rolled, `;
    lines.push(element("p", "Your file ", quoted(findings.earlyCheckpoint), move, linkTo("before-dice", `move it to “${BOXES["before-dice"].title}”`), "."));
  } else if (lines.length) lines.push(element("p.screen", linkTo("given", "Add the missing files"), ", if you have them."));
  if (stateOf(findings, "totals") === "not proved") {
    lines.push(element("p", "That the voting system's records add up to the totals. A confirmation holds only if they do, and only the full export shows it."));
  }
  if (stateOf(findings, "format 1 confirmations") === "not proved") {
    lines.push(element("p", "That confirmations made under the older rules hold under the newer ones."));
  }
  return lines.length ? term("Not proved", ...lines) : [];
}

/** @param {Findings} findings */
function notices({ checks }) {
  const names = new Set(checks.filter(({ name, state }) => state === "notice" && name !== "finished").map(({ name }) => TOPICS[name] ?? name));
  return names.size ? term("Worth knowing", "Before you rely on this, ", linkTo("proof", "read the notices"), ` on: ${[...names].join("; ")}.`) : [];
}

/** @param {Findings} findings @param {Dice} dice @returns {Content[]} */
function diceWords({ seed }, dice) {
  if (seed === null) return ["The record has none yet."];
  if (dice.state === "same") return ["They are those that you saw."];
  return ["Not compared. If you saw them rolled, ", linkTo("dice", "type in all the digits"), "."];
}
