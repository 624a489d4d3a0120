// Compares the dice that the observer saw with the record's seed.

import { counted } from "./words.js";

/** @typedef {{state: "not given" | "not compared" | "same" | "different", words: string}} Dice */

/** @param {string} typed @param {string | null} seed @returns {Dice} */
export function compareDice(typed, seed) {
  const digits = typed.normalize("NFKC").replace(/[\s\p{P}\p{Cf}]/gu, "");
  if (!digits) return { state: "not given", words: "" };
  if (/\D/.test(digits)) return { state: "not compared", words: "Not compared: type only the digits 0 to 9." };
  if (seed === null) return { state: "not compared", words: "Not compared: this export has no dice yet. Ask for a later one." };
  if (digits === seed) return { state: "same", words: `All ${counted(seed.length, "digit")} match the record.` };
  if (seed.startsWith(digits)) return { state: "not compared", words: `Not compared yet: ${digits.length} of ${seed.length} digits so far.` };
  const at = [...digits].findIndex((digit, index) => digit !== seed[index]);
  const difference =
    at < seed.length
      ? `digit ${at + 1} is ${seed[at]} in the record, and you typed ${digits[at]}`
      : `the record has only ${counted(seed.length, "digit")}, and you typed more`;
  return { state: "different", words: `The dice do not match: ${difference}.` };
}

/** In fives, as they are read out. @param {string} seed */
export function inGroups(seed) {
  return seed.replace(/\d{5}(?=\d)/g, "$& ");
}
