// Keyboard shortcuts, which are the prompt's keys, and answers that rule each other out.

const contests = [...document.querySelectorAll("fieldset.contest")].filter(
  (each) => each instanceof HTMLFieldSetElement,
);
// The digits so far, where choices have numbers of two or three, and the ranks left empty.
let typed = "";
let skipped = 0;

/** @param {Element} contest */
const inputsOf = (contest) => [...contest.querySelectorAll("input")].filter((i) => i.dataset.key);

/** @param {Element} contest The last rank that has a mark, or -1. */
function lastRank(contest) {
  const marked = inputsOf(contest).filter((input) => input.checked);
  return Math.max(-1, ...marked.map((input) => Number(input.dataset.rank ?? -1)));
}

/** @param {HTMLFieldSetElement} contest @param {number} step */
function move(contest, step) {
  const next = contests[contests.indexOf(contest) + step];
  next?.focus({ preventScroll: true });
  next?.scrollIntoView({ block: "nearest" });
}

/** @param {HTMLFieldSetElement} contest @param {string} key Returns whether it meant something. */
function mark(contest, key) {
  const inputs = inputsOf(contest);
  if ("ranked" in contest.dataset && ["-", "backspace"].includes(key)) {
    const last = String(lastRank(contest));
    if (key === "-" || skipped) skipped += key === "-" ? 1 : -1;
    else inputs.filter((i) => i.checked && i.dataset.rank === last).forEach((i) => i.click());
    return true;
  }
  typed = /^[0-9]$/.test(key) ? typed + key : "";
  const wanted = typed || key;
  const rank = String(lastRank(contest) + 1 + skipped);
  const input = inputs.find((i) => i.dataset.key === wanted && (i.dataset.rank ?? rank) === rank);
  if (input || !inputs.some((each) => each.dataset.key?.startsWith(wanted))) typed = "";
  if (!input) return typed !== "";
  skipped = 0;
  input.click();
  input.focus();
  if (input.checked && (input.type === "radio" || "alone" in input.dataset)) move(contest, 1);
  return true;
}

addEventListener("keydown", (event) => {
  const target = event.target;
  if (event.ctrlKey || event.metaKey || event.altKey || !(target instanceof HTMLElement)) return;
  // A key that is held down would go through the review, and on into the next ballot.
  if (event.repeat && event.key === "Enter") return event.preventDefault();
  if (event.repeat || target.matches("input:not([type]), select")) return;
  const key = event.key.toLowerCase();
  // A list of problems takes the focus, to be read out. The keys then go to the first of them.
  const at = (target.matches("[role=alert]") && document.querySelector(".contest.wrong")) || target;
  const contest = contests.find((each) => each.contains(at));
  const button = at.closest("form")?.querySelector(`[data-shortcut="${CSS.escape(key)}"]`);
  if (button instanceof HTMLButtonElement) button.click();
  else if (!contest) return;
  else if (key === "enter" && target === contest) contest.form?.requestSubmit();
  else if (key === "n" || key === "p") move(contest, key === "n" ? 1 : -1);
  else if (!mark(contest, key)) return;
  event.preventDefault();
});

for (const contest of contests) {
  contest.addEventListener("focusin", (event) => {
    if (event.relatedTarget instanceof Node && contest.contains(event.relatedTarget)) return;
    typed = "";
    skipped = 0;
  });
  contest.addEventListener("change", ({ target }) => {
    if (!(target instanceof HTMLInputElement) || !target.checked) return;
    for (const other of inputsOf(contest)) {
      const clash = "alone" in target.dataset || "alone" in other.dataset;
      if (other !== target && clash) other.checked = false;
    }
  });
}

const start = document.querySelector("[data-start]");
if (start instanceof HTMLElement && !location.hash) start.focus({ preventScroll: true });
