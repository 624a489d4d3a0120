// Sorts what is dropped on the page into its boxes, and says what was left out.

/** @typedef {{placed: [File, string][], notes: string[]}} Sorted Each file with its input's id. */

/** Where a file belongs. @param {string} name @param {string | undefined} aimedAt The input that it was dropped on. */
function inputFor(name, aimedAt) {
  if (/\.zip$/i.test(name)) return "export";
  if (/\.vkey$/i.test(name)) return "vkey";
  if (aimedAt && aimedAt !== "export") return aimedAt;
  if (/before.dice/i.test(name)) return "before-dice";
  return /checkpoint/i.test(name) ? "checkpoints" : "export";
}

/** Of several files for one box, the lowest is taken. @param {File} file */
function rank({ name }) {
  if (/^audit\.(zip|vkey)$/i.test(name)) return 0;
  return /\.zip$/i.test(name) ? 1 : 2;
}

/** @param {File[]} files */
function named(files) {
  return files.slice(0, 5).map(({ name }) => `"${name}"`).join(", ") + (files.length > 5 ? ` and ${files.length - 5} more` : "");
}

/** @param {DataTransfer} dropped @param {string | undefined} aimedAt @returns {Sorted} */
export function sortDropped(dropped, aimedAt) {
  const isFolder = [...dropped.items].filter(({ kind }) => kind === "file").map((item) => item.webkitGetAsEntry()?.isDirectory);
  const folders = [...dropped.files].filter((_, i) => isFolder[i]);
  const files = [...dropped.files].filter((_, i) => !isFolder[i]);
  if (files.some(({ name }) => name === "events.jsonl") && !files.some(({ name }) => /\.zip$/i.test(name))) {
    return { placed: [], notes: ["Those files were not taken: they are the contents of an export that was unzipped. Drop audit.zip itself."] };
  }
  /** @type {Sorted} */
  const { placed, notes } = { placed: [], notes: [] };
  for (const id of new Set(files.map(({ name }) => inputFor(name, aimedAt)))) {
    const own = files.filter(({ name }) => inputFor(name, aimedAt) === id).sort((a, b) => rank(a) - rank(b));
    const left = id === "checkpoints" ? [] : own.splice(1);
    for (const file of own) placed.push([file, id]);
    if (left.length) notes.push(`Only ${named(own)} was taken for its box, which holds one file. Not checked: ${named(left)}.`);
  }
  if (folders.length) {
    const advice = placed.some(([, id]) => id === "export") ? "" : " Open the folder that has audit.zip, and drop that file. If it was unzipped, download it again.";
    notes.push(`This page cannot read a folder, so it left out ${named(folders)}.${advice}`);
  }
  return { placed, notes };
}
