// Verifier keys, signed notes and checkpoints.

import { fromBase64, hex, joined, utf8 } from "./bytes.js";
import { signatureHolds } from "./ed25519.js";
import { must, need } from "./faults.js";
import { sha256 } from "./sha2.js";

/** @typedef {{text: string, name: string, id: string, publicKey: Uint8Array}} Key */

/** @param {string} text @param {string} check @returns {Key} */
export function readKey(text, check) {
  const [, name = "", id = "", encoded = ""] = /^([^\s+]+)\+([0-9a-f]{8})\+(\S+)$/.exec(text) ?? [];
  const bytes = fromBase64(encoded);
  need(bytes?.length === 33 && bytes[0] === 1, "that is not a verifier key", check);
  need(hex(sha256(joined([utf8(`${name}\n`), bytes]))).startsWith(id), "the verifier key does not match its own id", check);
  return { text, name, id, publicKey: bytes.subarray(1) };
}

/**
 * The text of a note that this key has signed. Other keys' signatures are ignored.
 * @param {string} note @param {Key} key @param {string} what The note, in a message. @param {string} check
 */
export function signedText(note, key, what, check) {
  const end = note.lastIndexOf("\n\n") + 1;
  need(end > 0 && note.endsWith("\n"), `${what} is damaged, or bears no signature`, check);
  const text = note.slice(0, end);
  const signatures = new Set(note.slice(end + 1, -1).split("\n"));
  need(signatures.size <= 100, `${what} has more than 100 signatures`, check);
  let signed = false;
  for (const line of signatures) {
    const [, name, encoded = ""] = /^— ([^\s+]+) (\S+)$/.exec(line) ?? [];
    const bytes = fromBase64(encoded);
    need(bytes && bytes.length > 4, `${what} has a line that is no signature`, check);
    if (name !== key.name || hex(bytes.subarray(0, 4)) !== key.id) continue;
    need(signatureHolds(key.publicKey, utf8(text), bytes.subarray(4)), `${what} has a false signature`, check);
    signed = true;
  }
  need(signed, `${what} is not signed by the key ${key.name}+${key.id}`, check);
  return text;
}

/** Whether a note has signatures, and none that even claims to be this key's. @param {string} note @param {Key} key */
export function signedByOthers(note, key) {
  const signatures = [...note.matchAll(/^— ([^\s+]+) (\S+)$/gm)];
  return signatures.length > 0 && signatures.every(([, name, encoded = ""]) => {
    const bytes = fromBase64(encoded);
    return bytes && (name !== key.name || hex(bytes.subarray(0, 4)) !== key.id);
  });
}

/** @param {string} note @param {Key} key @param {string} what @param {string} check */
export function readCheckpoint(note, key, what, check) {
  const lines = /^([^\n]+)\n(0|[1-9][0-9]{0,14})\n([^\n]+)\n$/.exec(signedText(note, key, what, check));
  const [, origin, size, encoded = ""] = must(lines, `${what} is not a checkpoint`, check);
  const root = fromBase64(encoded);
  need(root?.length === 32, `${what} is not a checkpoint`, check);
  need(origin === key.name, `${what} is of another audit`, check);
  return { size: Number(size), root };
}
