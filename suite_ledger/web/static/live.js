// Keeps a page up to date: the part marked data-live, or a waiting board's whole list.

const EVERY_MS = 5000;
const controls = document.querySelector(".updates");
const button = controls?.querySelector("button");
const said = controls?.querySelector("[role=status]");
const live = document.querySelector("[data-live]");
const USUAL = "This page updates itself.";
let paused = false;

/** @param {string} text */
function say(text) {
  if (said && said.textContent !== text) said.textContent = text;
}

async function update() {
  const response = await fetch(location.pathname, { signal: AbortSignal.timeout(120000) });
  if ([401, 403].includes(response.status)) return location.reload();
  if (!response.ok) throw new Error(response.statusText);
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  const fresh = page.querySelector("[data-live]");
  if (!live && !page.querySelector("[data-waiting]")) location.replace(location.pathname);
  if (paused) return;
  if (live && fresh && !live.isEqualNode(fresh)) live.replaceChildren(...fresh.childNodes);
  say(USUAL);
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
