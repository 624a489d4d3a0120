// Checks Ed25519 signatures (RFC 8032), which many browsers cannot. Nothing here is secret, so
// nothing needs to take constant time.

import { joined } from "./bytes.js";
import { sha512 } from "./sha2.js";

/** @typedef {[bigint, bigint, bigint, bigint]} Point X, Y, Z and T, with x = X/Z, y = Y/Z and xy = T/Z. */

const P = 2n ** 255n - 19n;
const ORDER = 2n ** 252n + 27742317777372353535851937790883648493n;

/** @param {bigint} n */
function reduced(n) {
  const rest = n % P;
  return rest < 0n ? rest + P : rest;
}

/** @param {bigint} base @param {bigint} exponent */
function power(base, exponent) {
  let result = 1n;
  for (; exponent; exponent >>= 1n, base = (base * base) % P) {
    if (exponent & 1n) result = (result * base) % P;
  }
  return reduced(result);
}

const D = reduced(-121665n * power(121666n, P - 2n));
const ROOT_OF_MINUS_ONE = power(2n, (P - 1n) / 4n);
const BASE = /** @type {Point} */ (decoded(reduced(4n * power(5n, P - 2n))));

/** @param {Uint8Array} bytes */
function littleEndian(bytes) {
  return bytes.reduceRight((n, byte) => (n << 8n) | BigInt(byte), 0n);
}

/** @param {bigint} encoding y, and the sign of x in bit 255. @returns {Point | null} */
function decoded(encoding) {
  const y = BigInt.asUintN(255, encoding);
  const sign = encoding >> 255n;
  const square = reduced((y * y - 1n) * power(reduced(D * y * y + 1n), P - 2n));
  let x = power(square, (P + 3n) / 8n);
  if (reduced(x * x) !== square) x = reduced(x * ROOT_OF_MINUS_ONE);
  if (y >= P || reduced(x * x) !== square || (x === 0n && sign)) return null;
  if ((x & 1n) !== sign) x = P - x;
  return [x, y, 1n, reduced(x * y)];
}

/** @param {Point} one @param {Point} other @returns {Point} */
function added([x1, y1, z1, t1], [x2, y2, z2, t2]) {
  const a = ((y1 - x1) * (y2 - x2)) % P;
  const b = ((y1 + x1) * (y2 + x2)) % P;
  const c = (2n * t1 * t2 * D) % P;
  const d = (2n * z1 * z2) % P;
  return [((b - a) * (d - c)) % P, ((d + c) * (b + a)) % P, ((d - c) * (d + c)) % P, ((b - a) * (b + a)) % P];
}

/** @param {Uint8Array} publicKey @param {Uint8Array} message @param {Uint8Array} signature */
export function signatureHolds(publicKey, message, signature) {
  if (publicKey.length !== 32 || signature.length !== 64) return false;
  const key = decoded(littleEndian(publicKey));
  const commitment = signature.subarray(0, 32);
  const s = littleEndian(signature.subarray(32));
  if (!key || s >= ORDER) return false;
  const k = littleEndian(sha512(joined([commitment, publicKey, message]))) % ORDER;
  /** @type {Point} */
  const negated = [-key[0], key[1], key[2], -key[3]];
  /** @type {Point} This becomes s × BASE − k × key, which must be the commitment. */
  let point = [0n, 1n, 1n, 0n];
  for (let bit = 1n << 252n; bit; bit >>= 1n) {
    point = added(point, point);
    if (s & bit) point = added(point, BASE);
    if (k & bit) point = added(point, negated);
  }
  const inverse = power(point[2], P - 2n);
  const encoding = reduced(point[1] * inverse) | ((reduced(point[0] * inverse) & 1n) << 255n);
  return encoding === littleEndian(commitment);
}
