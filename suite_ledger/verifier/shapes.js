// Shapes read untrusted JSON into typed values, or fail with the path of what is wrong.

import { same } from "./canonical.js";
import { Fault } from "./faults.js";

/** @template T @typedef {(value: unknown, path: string) => T} Shape */

/** @param {string} path @param {unknown} value @param {string} wanted */
function misshapen(path, value, wanted) {
  return new Fault(value === undefined ? `${path} is missing` : `${path} is not ${wanted}`);
}

/** @type {Shape<unknown>} */
export const anything = (value) => value;

/** @type {Shape<string>} */
export const text = (value, path) => {
  if (typeof value !== "string") throw misshapen(path, value, "text");
  return value;
};

/** @type {Shape<boolean>} */
export const flag = (value, path) => {
  if (typeof value !== "boolean") throw misshapen(path, value, "true or false");
  return value;
};

/** @param {RegExp} pattern @param {string} wanted @returns {Shape<string>} */
export function matching(pattern, wanted) {
  return (value, path) => {
    if (typeof value !== "string" || !pattern.test(value)) throw misshapen(path, value, wanted);
    return value;
  };
}

/** @param {number} least @param {number} most @returns {Shape<number>} */
export function whole(least = 0, most = Number.MAX_SAFE_INTEGER) {
  return (value, path) => {
    if (typeof value === "number" && Number.isInteger(value) && value >= least && value <= most) return value;
    throw misshapen(path, value, `a whole number from ${least} to ${most}`);
  };
}

const decimal = matching(/^-?\d+(\.\d+)?(e[-+]?\d+)?$/i, "a decimal in a string");

/** @type {Shape<number>} */
export const real = (value, path) => {
  const number = Number(decimal(value, path));
  if (!Number.isFinite(number)) throw misshapen(path, value, "finite");
  return number;
};

/** A real from 0 to 1, in the one spelling that the log gives it. @type {Shape<number>} */
export const shortestReal = (value, path) => {
  const number = real(value, path);
  const spelling = Number.isInteger(number) ? number.toFixed(1) : number < 1e-4 ? number.toExponential().replace(/e-(\d)$/, "e-0$1") : `${number}`;
  if (value !== spelling || number < 0 || number > 1) throw misshapen(path, value, "a number from 0 to 1 in its shortest form");
  return number;
};

/** @template {string} T @param {...T} words @returns {Shape<T>} */
export function oneOf(...words) {
  return (value, path) => {
    const word = words.find((known) => known === value);
    if (word === undefined) throw misshapen(path, value, `one of: ${words.join(", ")}`);
    return word;
  };
}

/** @template T @param {Shape<T>} shape @returns {Shape<T | null>} */
export function orNull(shape) {
  return (value, path) => (value === null ? null : shape(value, path));
}

/**
 * A field that is left out while it has its usual value.
 * @template T, U @param {Shape<T>} shape @param {U} usual @returns {Shape<T | U>}
 */
export function optional(shape, usual) {
  return (value, path) => {
    if (value === undefined) return usual;
    const read = shape(value, path);
    if (same(read, usual)) throw new Fault(`${path} should have been left out`);
    return read;
  };
}

/** @template T @param {Shape<T>} item @returns {Shape<T[]>} */
export function listOf(item, least = 0, most = Infinity) {
  return (value, path) => {
    if (!Array.isArray(value)) throw misshapen(path, value, "a list");
    if (value.length < least || value.length > most) throw new Fault(`${path} cannot have ${value.length} items`);
    return value.map((each, i) => item(each, `${path}[${i}]`));
  };
}

/** @template {Shape<unknown>[]} S @param {S} items @returns {Shape<{[K in keyof S]: ReturnType<S[K]>}>} */
export function tupleOf(...items) {
  return (value, path) => {
    if (!Array.isArray(value) || value.length !== items.length) throw misshapen(path, value, `a list of ${items.length}`);
    return /** @type {never} */ (items.map((item, i) => item(value[i], path)));
  };
}

/** @param {unknown} value @param {string} path */
function objectAt(value, path) {
  if (typeof value !== "object" || !value || Array.isArray(value)) throw misshapen(path, value, "an object");
  return /** @type {Record<string, unknown>} */ (value);
}

/** Names from the log are keys of Maps, never of objects. @template T @param {Shape<T>} item @returns {Shape<Map<string, T>>} */
export function mapOf(item) {
  return (value, path) => new Map(Object.entries(objectAt(value, path)).map(([key, each]) => [key, item(each, `${path}.${key}`)]));
}

/** @template T @param {Shape<T>} item @returns {Shape<Map<string, T>>} */
export function optionalMapOf(item) {
  return optional(mapOf(item), /** @type {Map<string, T>} */ (new Map()));
}

/** @template T @param {Shape<T>} item @returns {Shape<T[]>} */
export function optionalListOf(item) {
  return optional(listOf(item), /** @type {T[]} */ ([]));
}

/**
 * An object with these fields and no others.
 * @template {Record<string, Shape<unknown>>} S @param {S} shapes
 * @returns {Shape<{[K in keyof S]: ReturnType<S[K]>}>}
 */
export function fields(shapes) {
  const known = Object.entries(shapes);
  return (value, path) => {
    const given = objectAt(value, path);
    for (const key in given) if (!Object.hasOwn(shapes, key)) throw new Fault(`${path}.${key} is not a known field`);
    /** @type {Record<string, unknown>} */
    const read = {};
    for (const [key, shape] of known) read[key] = shape(given[key], `${path}.${key}`);
    return /** @type {never} */ (read);
  };
}
