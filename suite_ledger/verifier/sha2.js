// SHA-256 and SHA-512 (FIPS 180-4). The browser's own are missing over plain http, and cost a
// promise for each of the millions of short messages in a tree.

import { viewOf } from "./bytes.js";

/** The first 64 bits of the fractions of the first primes' roots. @param {number} count @param {bigint} degree */
function rootsOfPrimes(count, degree) {
  const words = new DataView(new ArrayBuffer(8 * count));
  /** @type {bigint[]} */
  const primes = [];
  for (let n = 2n; primes.length < count; n++) {
    if (primes.some((prime) => n % prime === 0n)) continue;
    let root = 0n;
    for (let bit = 1n << 68n; bit; bit >>= 1n) {
      if ((root | bit) ** degree <= n << (64n * degree)) root |= bit;
    }
    words.setBigUint64(8 * primes.length, root);
    primes.push(n);
  }
  return words;
}

const START = rootsOfPrimes(8, 2n);
const ROUND = rootsOfPrimes(80, 3n);
const START_256 = Int32Array.from({ length: 8 }, (_, i) => START.getInt32(8 * i));
const ROUND_256 = Int32Array.from({ length: 64 }, (_, i) => ROUND.getInt32(8 * i));

const state = new Int32Array(8);
const words = new Int32Array(64);
const tail = new Uint8Array(128);
const tailView = viewOf(tail);

/** @param {Uint8Array} bytes @param {number} at Where a block of 64 starts. */
function compress256(bytes, at) {
  for (let i = 0; i < 16; i++, at += 4) {
    words[i] = ((bytes[at] ?? 0) << 24) | ((bytes[at + 1] ?? 0) << 16) | ((bytes[at + 2] ?? 0) << 8) | (bytes[at + 3] ?? 0);
  }
  for (let i = 16; i < 64; i++) {
    const x = words[i - 15] ?? 0;
    const y = words[i - 2] ?? 0;
    const s0 = ((x >>> 7) | (x << 25)) ^ ((x >>> 18) | (x << 14)) ^ (x >>> 3);
    const s1 = ((y >>> 17) | (y << 15)) ^ ((y >>> 19) | (y << 13)) ^ (y >>> 10);
    words[i] = ((words[i - 16] ?? 0) + s0 + (words[i - 7] ?? 0) + s1) | 0;
  }
  let a = state[0] ?? 0, b = state[1] ?? 0, c = state[2] ?? 0, d = state[3] ?? 0;
  let e = state[4] ?? 0, f = state[5] ?? 0, g = state[6] ?? 0, h = state[7] ?? 0;
  for (let i = 0; i < 64; i++) {
    const s1 = ((e >>> 6) | (e << 26)) ^ ((e >>> 11) | (e << 21)) ^ ((e >>> 25) | (e << 7));
    const s0 = ((a >>> 2) | (a << 30)) ^ ((a >>> 13) | (a << 19)) ^ ((a >>> 22) | (a << 10));
    const t1 = (h + s1 + (g ^ (e & (f ^ g))) + (ROUND_256[i] ?? 0) + (words[i] ?? 0)) | 0;
    const t2 = (s0 + ((a & b) | (c & (a | b)))) | 0;
    h = g; g = f; f = e; e = (d + t1) | 0;
    d = c; c = b; b = a; a = (t1 + t2) | 0;
  }
  state[0] = (state[0] ?? 0) + a; state[1] = (state[1] ?? 0) + b;
  state[2] = (state[2] ?? 0) + c; state[3] = (state[3] ?? 0) + d;
  state[4] = (state[4] ?? 0) + e; state[5] = (state[5] ?? 0) + f;
  state[6] = (state[6] ?? 0) + g; state[7] = (state[7] ?? 0) + h;
}

/** @param {Uint8Array} bytes @param {number} [length] How many of them to hash. @param {(done: number) => void} [progress] It must hash nothing. */
export function sha256(bytes, length = bytes.length, progress) {
  state.set(START_256);
  let at = 0;
  for (; at + 64 <= length; at += 64) {
    compress256(bytes, at);
    if (progress && at % 2 ** 20 === 0) progress(at / length);
  }
  const left = length - at;
  const end = left < 56 ? 64 : 128;
  for (let i = 0; i < left; i++) tail[i] = bytes[at + i] ?? 0;
  tail[left] = 0x80;
  for (let i = left + 1; i < end; i++) tail[i] = 0;
  tailView.setUint32(end - 8, Math.floor(length / 2 ** 29));
  tailView.setUint32(end - 4, length << 3);
  for (at = 0; at < end; at += 64) compress256(tail, at);
  const digest = new Uint8Array(32);
  for (let i = 0; i < 32; i++) digest[i] = (state[i >> 2] ?? 0) >>> (24 - 8 * (i & 3));
  return digest;
}

/** @param {bigint} word @param {bigint} by */
function rotate(word, by) {
  return BigInt.asUintN(64, (word >> by) | BigInt.asUintN(64, word << (64n - by)));
}

/** Only signed notes are hashed with this, so it is written for clarity. @param {Uint8Array} bytes */
export function sha512(bytes) {
  const padded = new Uint8Array(128 * Math.ceil((bytes.length + 17) / 128));
  padded.set(bytes);
  padded[bytes.length] = 0x80;
  const message = viewOf(padded);
  message.setBigUint64(padded.length - 8, 8n * BigInt(bytes.length));
  const digest = new DataView(START.buffer.slice(0));
  const schedule = new DataView(new ArrayBuffer(640));
  const word = (/** @type {number} */ i) => schedule.getBigUint64(8 * i);
  const held = (/** @type {number} */ i) => digest.getBigUint64(8 * i);
  for (let at = 0; at < padded.length; at += 128) {
    for (let i = 0; i < 16; i++) schedule.setBigUint64(8 * i, message.getBigUint64(at + 8 * i));
    for (let i = 16; i < 80; i++) {
      const x = word(i - 15), y = word(i - 2);
      const s0 = rotate(x, 1n) ^ rotate(x, 8n) ^ (x >> 7n);
      const s1 = rotate(y, 19n) ^ rotate(y, 61n) ^ (y >> 6n);
      schedule.setBigUint64(8 * i, word(i - 16) + s0 + word(i - 7) + s1);
    }
    let a = held(0), b = held(1), c = held(2), d = held(3), e = held(4), f = held(5), g = held(6), h = held(7);
    for (let i = 0; i < 80; i++) {
      const t1 = h + (rotate(e, 14n) ^ rotate(e, 18n) ^ rotate(e, 41n)) + (g ^ (e & (f ^ g))) + ROUND.getBigUint64(8 * i) + word(i);
      const t2 = (rotate(a, 28n) ^ rotate(a, 34n) ^ rotate(a, 39n)) + ((a & b) | (c & (a | b)));
      h = g; g = f; f = e; e = BigInt.asUintN(64, d + t1);
      d = c; c = b; b = a; a = BigInt.asUintN(64, t1 + t2);
    }
    [a, b, c, d, e, f, g, h].forEach((added, i) => digest.setBigUint64(8 * i, held(i) + added));
  }
  return new Uint8Array(digest.buffer);
}
