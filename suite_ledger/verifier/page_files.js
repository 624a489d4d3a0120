// The observer's files: chosen, dropped, removed and read.

import { inputById } from "./page_elements.js";

/** @import {Given} from "./findings.js" */

const INPUTS = ["export", "vkey", "before-dice", "checkpoints"];
const LARGEST_TEXT = 1 << 20;

/** @param {string} id An input's. */
export function filesIn(id) {
  return [...(inputById(id).files ?? [])];
}

/** @param {() => void} changed Called whenever a file is added, replaced or removed. */
export function watchFiles(changed) {
  const update = () => {
    for (const id of INPUTS) removerOf(id)?.toggleAttribute("hidden", !filesIn(id).length);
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
    const files = [...(event.dataTransfer?.files ?? [])];
    if (!files.length) return;
    event.preventDefault();
    const aimedAt = INPUTS.find((id) => inputById(id).parentElement?.contains(/** @type {Node} */ (event.target)));
    for (const file of files) put(file, inputFor(file.name, aimedAt));
    update();
  });
  update();
}

/** @param {File} exported @returns {Promise<Given>} */
export async function readGiven(exported) {
  const [[vkey = null], [beforeDice = null], checkpoints] = await Promise.all([
    textsIn("vkey"),
    textsIn("before-dice"),
    textsIn("checkpoints"),
  ]);
  return { export: exported, vkey, beforeDice, checkpoints };
}

/** @param {string} id */
function textsIn(id) {
  return Promise.all(
    filesIn(id).map(async (file) => {
      if (file.size > LARGEST_TEXT) throw new Error(`${file.name} is too large to be a key or a checkpoint`);
      return file.text();
    }),
  );
}

/** @param {string} id */
function removerOf(id) {
  return inputById(id).parentElement?.querySelector("button");
}

/** Where a dropped file belongs. @param {string} name @param {string | undefined} aimedAt The input that it was dropped on. */
function inputFor(name, aimedAt) {
  if (/\.zip$/i.test(name)) return "export";
  if (/\.vkey$/i.test(name)) return "vkey";
  if (aimedAt && aimedAt !== "export") return aimedAt;
  if (/before.dice/i.test(name)) return "before-dice";
  return /checkpoint/i.test(name) ? "checkpoints" : "export";
}

/** Later checkpoints add up. Any other file replaces the one before. @param {File} file @param {string} id */
function put(file, id) {
  const held = new DataTransfer();
  for (const each of inputById(id).multiple ? [...filesIn(id), file] : [file]) held.items.add(each);
  inputById(id).files = held.files;
}
