// The observer's files: chosen, dropped, removed and read.

import { wrongKind } from "./kinds.js";
import { sortDropped } from "./page_drops.js";
import { byId, element, inputById, sentence } from "./page_elements.js";

/** @import {Given, Saved} from "./findings.js" */
/** @import {Box} from "./kinds.js" */

/** @type {Box[]} */
const SAVED = ["vkey", "before-dice", "checkpoints"];
const INPUTS = ["export", ...SAVED];
const LARGEST_TEXT = 1 << 20;

/** A file that the browser cannot open. */
export class Unreadable extends Error {}

/** @param {string} id An input's. */
export function filesIn(id) {
  return [...(inputById(id).files ?? [])];
}

/** @param {() => void} changed Called whenever a file is added, replaced or removed. */
export function watchFiles(changed) {
  const update = () => {
    for (const id of INPUTS) removerOf(id)?.toggleAttribute("hidden", !filesIn(id).length);
    showNotes([]);
    for (const id of SAVED) void markWrongKinds(id);
    changed();
  };
  for (const id of INPUTS) {
    inputById(id).addEventListener("change", update);
    removerOf(id)?.addEventListener("click", () => {
      inputById(id).value = "";
      inputById(id).focus();
      update();
    });
  }
  addEventListener("dragover", (event) => event.preventDefault());
  addEventListener("drop", (event) => {
    if (!event.dataTransfer?.files.length) return;
    event.preventDefault();
    const aimedAt = INPUTS.find((id) => inputById(id).parentElement?.contains(/** @type {Node} */ (event.target)));
    const { placed, notes } = sortDropped(event.dataTransfer, aimedAt);
    for (const [file, id] of placed) put(file, id);
    if (placed.length) update();
    showNotes(notes);
  });
  update();
}

/** @param {File} exported @returns {Promise<Given>} */
export async function readGiven(exported) {
  const [[vkey = null], [beforeDice = null], checkpoints] = await Promise.all([savedIn("vkey"), savedIn("before-dice"), savedIn("checkpoints")]);
  await textOf(exported, 4);
  return { export: exported, vkey, beforeDice, checkpoints };
}

/** @param {File} file @param {number} bytes How many to read. */
async function textOf(file, bytes) {
  try {
    return await file.slice(0, bytes).text();
  } catch {
    throw new Unreadable(`"${file.name}" could not be opened. It may be a folder, or have been moved or changed since you chose it`);
  }
}

/** Of a file too large to be a key or a checkpoint, only enough is read to tell a zip. @param {Box} id @returns {Promise<Saved[]>} */
function savedIn(id) {
  return Promise.all(filesIn(id).map(async (file) => ({ name: file.name, text: await textOf(file, file.size > LARGEST_TEXT ? 4 : file.size) })));
}

/** Says in a box that its file does not belong there, even before there is an export. @param {Box} id */
async function markWrongKinds(id) {
  const [first] = filesIn(id);
  // A file that cannot be opened is reported by the check.
  const saved = await savedIn(id).catch(() => []);
  if (first !== filesIn(id)[0]) return;
  const misfits = saved.flatMap((file) => wrongKind(file, id) ?? []);
  byId(`${id}-answer`).replaceChildren(...misfits.map(({ misfit }) => element("p.alarm", sentence(misfit.headline), " ", misfit.advice)));
}

/** @param {string[]} notes On what was dropped. */
function showNotes(notes) {
  byId("dropped").replaceChildren(...notes.map((note) => element("p.alarm", sentence(note))));
  if (notes.length) byId("dropped").scrollIntoView({ block: "nearest" });
}

/** @param {string} id */
function removerOf(id) {
  return inputById(id).parentElement?.querySelector("button");
}

/** Later checkpoints add up. Any other file replaces the one before. @param {File} file @param {string} id */
function put(file, id) {
  const held = new DataTransfer();
  for (const each of inputById(id).multiple ? [...filesIn(id), file] : [file]) held.items.add(each);
  inputById(id).files = held.files;
}
