// The page: checks again whenever the observer's files change, and shows only what the latest check found.

import { offerBallots, watchLookup } from "./page_ballots.js";
import { checkGroups, particulars } from "./page_checks.js";
import { contestGroups } from "./page_contests.js";
import { compareDice } from "./page_dice.js";
import { byId, element, inputById, legible } from "./page_elements.js";
import { Unreadable, filesIn, watchFiles } from "./page_files.js";
import { runCheck } from "./page_run.js";
import { verdictOn, verdictWithout } from "./page_verdict.js";

/** @import {Findings} from "./findings.js" */
/** @import {Verdict} from "./page_verdict.js" */

const MARKS = { proved: "✓", caution: "!", failed: "✗", plain: "" };
const DICE_STYLES = { "not given": "", same: "", "not compared": "alarm caution", different: "alarm" };

const verdictBox = byId("verdict");
let latest = new AbortController();
/** @type {Findings | null} */
let findings = null;

async function check() {
  latest.abort();
  latest = new AbortController();
  const { signal } = latest;
  clear();
  const [exported] = filesIn("export");
  byId("working").hidden = !exported;
  if (!exported) return;
  byId("working").scrollIntoView({ block: "nearest" });
  try {
    const found = await runCheck(exported, showProgress, signal);
    if (signal.aborted) return;
    show(found);
  } catch (error) {
    if (signal.aborted) return;
    clear();
    showVerdict(verdictWithout(error instanceof Error ? error.message : String(error), error instanceof Unreadable));
  }
  byId("working").hidden = true;
  bringVerdictIntoView();
}

/** Without taking the keyboard from an observer who is typing in the dice. */
function bringVerdictIntoView() {
  if (document.activeElement === byId("dice")) {
    verdictBox.querySelector("h2")?.scrollIntoView({ block: "nearest" });
  } else {
    verdictBox.focus({ preventScroll: true });
    (byId("dropped").hasChildNodes() ? byId("dropped") : verdictBox).scrollIntoView();
  }
}

function clear() {
  findings = null;
  verdictBox.replaceChildren();
  for (const name of ["class", "data-result", "data-bad-event"]) verdictBox.removeAttribute(name);
  for (const id of ["risks", "proof", "lookup"]) byId(id).hidden = true;
  for (const id of ["doing", "dice-answer"]) byId(id).replaceChildren();
  byId("risks").removeAttribute("data-risks");
  byId("progress").removeAttribute("value");
}

/** @param {number} fraction @param {string} words */
function showProgress(fraction, words) {
  byId("progress").setAttribute("value", String(fraction));
  byId("doing").textContent = legible(words);
}

/** @param {Findings} found */
function show(found) {
  findings = found;
  byId("contests").replaceChildren(...contestGroups(found.contests));
  byId("checks").replaceChildren(...checkGroups(found));
  byId("particulars").replaceChildren(...particulars(found));
  offerBallots(found.ballots);
  byId("proof").hidden = false;
  byId("lookup").hidden = !found.ok || !found.ballots.length;
  byId("risks").dataset.risks = JSON.stringify(found.risks);
  if (found.badEvent !== null) verdictBox.dataset.badEvent = String(found.badEvent);
  judge();
}

/** Shows all that depends on the dice. A record that fails says nothing about its contests. */
function judge() {
  if (!findings) return;
  const dice = compareDice(inputById("dice").value, findings.seed);
  byId("dice-answer").textContent = findings.ok ? dice.words : "";
  byId("dice-answer").className = findings.ok ? DICE_STYLES[dice.state] : "";
  const verdict = verdictOn(findings, dice);
  byId("risks").hidden = verdict.tone === "failed";
  showVerdict(verdict);
}

/** An unchanged verdict is left alone, so that it is not read aloud again at each digit. @param {Verdict} verdict */
function showVerdict({ tone, heading, contents }) {
  const mark = element("span", `${MARKS[tone]}\u00a0`);
  mark.setAttribute("aria-hidden", "true");
  const made = element("div", element("h2", mark, heading), ...contents);
  if (made.textContent !== verdictBox.textContent) verdictBox.replaceChildren(made);
  verdictBox.className = tone;
  verdictBox.dataset.result = tone === "failed" ? "failed" : "passed";
}

/** Paper cannot be unfolded. */
function unfoldToPrint() {
  const folded = [...document.querySelectorAll("details")].filter((each) => !each.open);
  for (const each of folded) each.open = true;
  addEventListener("afterprint", () => folded.forEach((each) => (each.open = false)), { once: true });
}

addEventListener("beforeprint", unfoldToPrint);
byId("dice").addEventListener("input", judge);
watchLookup();
watchFiles(check);
inputById("given").disabled = false;
