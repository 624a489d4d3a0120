// Keeps a page up to date: the part marked data-live, or a waiting board's whole list.

const EVERY_MS = 5000;
const controls = document.querySelector(".updates");
const button = controls?.querySelector("button");
const said = controls?.querySelector("[role=status]");
const live = document.querySelector("[data-live]");
const USUAL = "This page updates itself.";
let paused = false;
// As the server gave it, before the reader opened or closed any of it.
let shown = live?.innerHTML;
/** @type {string | null} */
let tag = null;

/** @param {string} text */
function say(text) {
  if (said && said.textContent !== text) said.textContent = text;
}

async function update() {
  const response = await fetch(location.pathname, { signal: AbortSignal.timeout(120000) });
  if ([401, 403].includes(response.status)) return location.reload();
  if (!response.ok) throw new Error(response.statusText);
  const latest = response.headers.get("ETag");
  const text = latest && latest === tag ? null : await response.text();
  if (paused) return;
  if (text) show(new DOMParser().parseFromString(text, "text/html"));
  tag = latest;
  say(USUAL);
}

/** @param {Document} page */
function show(page) {
  const fresh = page.querySelector("[data-live]");
  if (!live && !page.querySelector("[data-waiting]")) location.replace(location.pathname);
  if (!live || !fresh || fresh.innerHTML === shown) return;
  shown = fresh.innerHTML;
  const before = live.querySelectorAll("details");
  fresh.querySelectorAll("details").forEach((each, n) => (each.open = before[n]?.open ?? each.open));
  live.replaceChildren(...fresh.childNodes);
}

async function keepUpdating() {
  try {
    if (!paused && !document.hidden) await update();
  } catch {
    say("The server cannot be reached, so this may be out of date.");
  }
  setTimeout(keepUpdating, EVERY_MS);
}

button?.addEventListener("click", () => {
  paused = !paused;
  button.textContent = paused ? "Resume updates" : "Pause updates";
  say(paused ? "Updates are paused." : USUAL);
});
controls?.removeAttribute("hidden");
say(USUAL);
setTimeout(keepUpdating, EVERY_MS);
