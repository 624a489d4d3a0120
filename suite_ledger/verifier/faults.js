// How a check fails.

/** Something in the export that breaks a rule. */
export class Fault extends Error {
  /** @param {string} message @param {string} [check] The line of the checklist that fails. @param {number | null} seq The first bad event. */
  constructor(message, check = "order", seq = null) {
    super(message);
    this.check = check;
    this.seq = seq;
  }
}

/**
 * @param {unknown} condition
 * @param {string} message What is wrong if it does not hold.
 * @param {string} [check]
 * @returns {asserts condition}
 */
export function need(condition, message, check) {
  if (!condition) throw new Fault(message, check);
}

/**
 * A value that has to be there.
 * @template T
 * @param {T | null | undefined} value
 * @param {string} [message]
 * @param {string} [check]
 * @returns {T}
 */
export function must(value, message = "it refers to something that the log does not have", check) {
  if (value === undefined || value === null) throw new Fault(message, check);
  return value;
}
