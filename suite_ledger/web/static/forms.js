// The forms work without this. It keeps what is typed, waits out a dropped connection, and
// ignores the second of two taps.

const RETRY_MS = 2000;
const ANSWER_MS = 15000;
const DOUBLE_TAP = { ms: 500, pixels: 24 };
const DOUBLE_ENTER_MS = 350;
const TRY_AGAIN = [408, 502, 503, 504];
// Tells a press on this page from one on the page before.
const PAGE = Math.random();

/** Storage can be full or forbidden, and nothing depends on it. @param {(s: Storage) => void} use */
function withStorage(use) {
  try {
    use(sessionStorage);
  } catch {
    // The page goes on without drafts.
  }
}

/** @param {HTMLFormElement} form */
function fieldsOf(form) {
  const fields = new URLSearchParams();
  for (const [name, value] of new FormData(form)) fields.append(name, String(value));
  return fields;
}

/** @param {HTMLFormElement} form @param {URLSearchParams} draft */
function restore(form, draft) {
  /** @type {Map<string, number>} */
  const seen = new Map();
  for (const field of form.querySelectorAll("input:not([type=hidden]), select")) {
    if (!(field instanceof HTMLInputElement || field instanceof HTMLSelectElement)) continue;
    const values = draft.getAll(field.name);
    const index = seen.get(field.name) ?? 0;
    seen.set(field.name, index + 1);
    if (field instanceof HTMLInputElement && field.type !== "text") {
      field.checked = values.includes(field.value);
    } else if (values[index] !== undefined && field.value !== values[index]) {
      field.value = values[index];
      field.closest("details")?.setAttribute("open", "");
    }
  }
}

/** @param {URLSearchParams} own @param {string} name */
const isNewPile = (own, name) => name.endsWith(".r") && !own.has(name);

/** Whatever was typed last comes back, however the page was reached. @param {HTMLFormElement} form */
function keepDraft(form) {
  const key = `draft ${form.dataset.draft}`;
  const keep = () => withStorage((storage) => storage.setItem(key, `${fieldsOf(form)}`));
  withStorage((storage) => {
    const draft = storage.getItem(key);
    if (!draft) return;
    const kept = new URLSearchParams(draft);
    // A draft with more ranks or piles than this page has needs the page that it came from.
    const own = fieldsOf(form);
    const larger = [...kept].some(([name, value]) =>
      name.endsWith(".ranks") ? Number(value) > Number(own.get(name) ?? value) : isNewPile(own, name),
    );
    if (larger) leave(form.method, form.action.replace(/\/review$/, ""), kept);
    else restore(form, kept);
  });
  form.addEventListener("input", keep);
  form.addEventListener("change", keep);
}

/** @param {string} method @param {string} address @param {URLSearchParams} fields */
function leave(method, address, fields) {
  const form = Object.assign(document.createElement("form"), { method, action: address });
  for (const [name, value] of fields) {
    form.append(Object.assign(document.createElement("input"), { type: "hidden", name, value }));
  }
  document.body.append(form);
  form.submit();
}

/**
 * Asks until the server answers. It logs a repeat once, so asking again is always safe.
 * @param {HTMLFormElement} form @param {string} address @param {RequestInit} request
 */
async function persist(form, address, request) {
  /** @param {string} text */
  const say = (text) => {
    const said = form.querySelector(".sending");
    if (said && said.textContent !== text) said.textContent = text;
    said?.scrollIntoView({ block: "nearest" });
  };
  const slow = setTimeout(say, 1500, "Not saved yet. Waiting for the server…");
  for (;;) {
    try {
      const response = await fetch(address, { ...request, signal: AbortSignal.timeout(ANSWER_MS) });
      if (!TRY_AGAIN.includes(response.status)) {
        clearTimeout(slow);
        return response;
      }
      const page = new DOMParser().parseFromString(await response.text(), "text/html");
      const why = page.querySelector(".note")?.textContent ?? "";
      say(`Not saved yet. Trying again; tell the official if this lasts. ${why}`);
    } catch {
      say("No connection, so this is not confirmed as saved. Keep this page open: it tries again.");
    }
    clearTimeout(slow);
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }
}

/** A page is left only once the server is there to give the next. @param {HTMLFormElement} form */
const reach = (form) => persist(form, "/static/icon.svg", { method: "HEAD", cache: "no-store" });

/** @param {HTMLFormElement} form @param {string} address @param {URLSearchParams} [more] */
async function send(form, address, more) {
  if (document.querySelector("[aria-busy=true]")) return;
  form.ariaBusy = "true";
  const saved = form.dataset.save;
  if (!saved) {
    await reach(form);
    const fields = fieldsOf(form);
    more?.forEach((value, name) => fields.append(name, value));
    return leave(form.method, address, fields);
  }
  const body = fieldsOf(form);
  // What is being sent can no longer be typed over.
  for (const field of form.querySelectorAll("input")) field.readOnly = true;
  const headers = { "X-Tell-Location": "1" };
  const response = await persist(form, address, { method: "POST", body, headers });
  const onward = response.status === 204 && response.headers.get("Location");
  if (!onward) return leave("post", address, body);
  withStorage((storage) => {
    const drafts = Object.keys(storage).filter((key) => key.startsWith(`draft ${saved} `));
    drafts.forEach((key) => storage.removeItem(key));
    storage.setItem(`over ${form.dataset.over}`, saved);
  });
  // The back button then skips a review that is over.
  location.replace(onward);
}

for (const form of document.forms) {
  if (!form.dataset.draft) continue;
  keepDraft(form);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const pressed = event.submitter instanceof HTMLButtonElement && event.submitter.name;
    send(form, form.action, new URLSearchParams(pressed ? { [pressed]: "1" } : {}));
  });
  for (const button of form.querySelectorAll("button")) {
    const { more, action } = button.dataset;
    if (!more || !action) continue;
    button.hidden = false;
    button.addEventListener("click", () => send(form, action, new URLSearchParams({ more })));
  }
}

// A page that the back button brings up is no longer sending. If its entry has been saved since,
// it would look as if that were undone, so the saved one is shown in its place.
addEventListener("pageshow", (event) => {
  const [arrival] = performance.getEntriesByType("navigation");
  const back = arrival instanceof PerformanceNavigationTiming && arrival.type === "back_forward";
  const form = document.querySelector("form[data-over]");
  if (!(event.persisted || back) || !(form instanceof HTMLFormElement)) return;
  form.ariaBusy = null;
  form.querySelector(".sending")?.replaceChildren();
  withStorage((storage) => {
    const saved = storage.getItem(`over ${form.dataset.over}`);
    if (saved) reach(form).then(() => location.replace(saved));
  });
});

// The second tap of a pair would land on the next page, and save what nobody has reviewed.
let byFinger = false;
addEventListener("pointerdown", (event) => (byFinger = event.pointerType !== "mouse"));
addEventListener(
  "click",
  (event) => {
    if (!event.detail || !event.isTrusted) return;
    const tap = { at: Date.now(), x: event.clientX, y: event.clientY, page: PAGE };
    withStorage((storage) => {
      const last = JSON.parse(storage.getItem("tap") ?? "null");
      const near = last && Math.hypot(tap.x - last.x, tap.y - last.y) < DOUBLE_TAP.pixels;
      // A mouse counts its own clicks.
      const second = byFinger ? near && tap.at - last.at < DOUBLE_TAP.ms : event.detail > 1;
      if (second && last && last.page !== tap.page) {
        event.preventDefault();
        event.stopPropagation();
      } else storage.setItem("tap", JSON.stringify(tap));
    });
  },
  { capture: true },
);

// And so would the second of two Enters. After a save, it would send the next entry empty.
let untouched = true;
addEventListener("keydown", (event) => {
  if (event.key !== "Enter") return void (untouched = false);
  const said = document.querySelector("form[data-save] .sending");
  const guarded = said || (untouched && document.querySelector("form[data-draft]"));
  const press = { at: Date.now(), page: PAGE };
  withStorage((storage) => {
    const last = JSON.parse(storage.getItem("enter") ?? "null");
    const second = last?.page !== press.page && Math.abs(press.at - last?.at) < DOUBLE_ENTER_MS;
    if (!(guarded && second)) return storage.setItem("enter", JSON.stringify(press));
    event.preventDefault();
    event.stopImmediatePropagation();
    if (said) said.textContent = "Not saved yet. Check it against the paper, then press Enter again.";
  });
});
