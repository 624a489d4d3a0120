// Canonical JSON (RFC 8785), in which a value has exactly one spelling.

import { Fault, need } from "./faults.js";

/** A Map is written as an object. @param {unknown} value @returns {string} */
export function canonical(value) {
  if (Array.isArray(value)) return `[${value.map(canonical).join(",")}]`;
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  const entries = value instanceof Map ? [...value] : Object.entries(value);
  entries.sort(([a], [b]) => (a < b ? -1 : 1));
  return `{${entries.map(([key, item]) => `${JSON.stringify(key)}:${canonical(item)}`).join(",")}}`;
}

/** @param {unknown} a @param {unknown} b */
export function same(a, b) {
  return a === b || canonical(a) === canonical(b);
}

/** @param {string | null} text @param {string} what @returns {unknown} */
export function parseJson(text, what) {
  try {
    return JSON.parse(text ?? "");
  } catch {
    throw new Fault(`${what} is not JSON`);
  }
}

/** @param {string | null} text @param {string} what */
export function parseCanonical(text, what) {
  const value = parseJson(text, what);
  let spelling;
  try {
    spelling = canonical(value);
  } catch {
    throw new Fault(`${what} is nested too deeply`);
  }
  const halfCharacter = spelling.includes("\\ud") && spelling.replaceAll("\\\\", "").includes("\\ud");
  need(spelling === text && !halfCharacter, `${what} is not canonical JSON`);
  return value;
}
