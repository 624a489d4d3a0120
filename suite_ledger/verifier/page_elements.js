// Builds the page's elements. Text only ever becomes text nodes, so an export can add no markup.

/** @typedef {Node | string} Content */
/** @typedef {"proved" | "caution" | "failed" | "plain"} Tone */

/** Controls, but for tab and new line, and all that overrides or isolates the direction of writing. */
const CONTROLS = /(?![\t\n\r])[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu;

/** @param {string} id */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/** @param {string} id */
export function inputById(id) {
  return /** @type {HTMLInputElement} */ (byId(id));
}

/** @param {string} tag Perhaps with a class, as in "p.hint". @param {...Content} contents */
export function element(tag, ...contents) {
  const [name = "", style] = tag.split(".");
  const made = document.createElement(name);
  if (style) made.className = style;
  made.append(...contents);
  return made;
}

/** Text with a visible mark in the place of each control. @param {string} text */
export function legible(text) {
  return text.replace(CONTROLS, "\ufffd");
}

/** Text from a file, set apart so that it cannot reorder the words around it. @param {string} text */
export function quoted(text) {
  return element("bdi", legible(text));
}

/** @param {string[]} texts From a file. @returns {Content[]} */
export function quotedList(texts) {
  return texts.flatMap((text, index) => (index ? [", ", quoted(text)] : [quoted(text)]));
}

/** A check's words, which run left to right whatever names they hold. @param {string} words */
export function sentence(words) {
  const made = quoted(words.charAt(0).toUpperCase() + words.slice(1) + (/[.?!]$/.test(words) ? "" : "."));
  made.dir = "ltr";
  return made;
}

/** @param {string} id @param {string} words */
export function linkTo(id, words) {
  const made = element("a", words);
  made.setAttribute("href", `#${id}`);
  return made;
}

/** An entry of a description list. @param {string} name @param {...Content} contents */
export function term(name, ...contents) {
  return [element("dt", name), element("dd", ...contents)];
}

/** Rows under a title, which can be folded away. @param {string} title @param {Tone} tone @param {HTMLElement[]} rows @param {boolean} open */
export function group(title, tone, rows, open) {
  const made = element(`details.${tone}`, element("summary", title), element("ul.rows", ...rows));
  made.toggleAttribute("open", open);
  return made;
}
