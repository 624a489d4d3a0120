// SHAKE-256 (FIPS 202), which stretches a secret into the records' salts.

import { viewOf } from "./bytes.js";

const RATE = 136;
/** For each of the 25 lanes, where it moves to and by how many bits it turns. */
const TARGET = Uint8Array.from({ length: 25 }, (_, lane) => Math.floor(lane / 5) + 5 * ((2 * (lane % 5) + 3 * Math.floor(lane / 5)) % 5));
const TURN = new Uint8Array(25);
for (let t = 0, lane = 1; t < 24; t++, lane = TARGET[lane] ?? 0) TURN[lane] = (((t + 1) * (t + 2)) / 2) % 64;
/** Every lane is two words here, the low one first. */
const ROUND = new Int32Array(48);
for (let round = 0, register = 1; round < 24; round++) {
  for (let bit = 0; bit < 64; bit = 2 * bit + 1) {
    const word = 2 * round + (bit >> 5);
    ROUND[word] = (ROUND[word] ?? 0) | ((register & 1) << bit % 32);
    register = (register << 1) ^ (register & 0x80 ? 0x171 : 0);
  }
}

const parity = new Int32Array(10);
const moved = new Int32Array(50);

/** @param {Int32Array} state */
function permute(state) {
  for (let round = 0; round < 24; round++) {
    for (let i = 0; i < 10; i++) {
      parity[i] = (state[i] ?? 0) ^ (state[i + 10] ?? 0) ^ (state[i + 20] ?? 0) ^ (state[i + 30] ?? 0) ^ (state[i + 40] ?? 0);
    }
    for (let x = 0; x < 5; x++) {
      const left = (2 * x + 8) % 10, right = (2 * x + 2) % 10;
      const rightLow = parity[right] ?? 0, rightHigh = parity[right + 1] ?? 0;
      const mixLow = (parity[left] ?? 0) ^ ((rightLow << 1) | (rightHigh >>> 31));
      const mixHigh = (parity[left + 1] ?? 0) ^ ((rightHigh << 1) | (rightLow >>> 31));
      for (let lane = x; lane < 25; lane += 5) {
        const low = (state[2 * lane] ?? 0) ^ mixLow, high = (state[2 * lane + 1] ?? 0) ^ mixHigh;
        const turn = TURN[lane] ?? 0, to = 2 * (TARGET[lane] ?? 0), by = turn & 31, swap = turn >> 5;
        moved[to + swap] = (low << by) | ((high >>> 1) >>> (31 - by));
        moved[to + 1 - swap] = (high << by) | ((low >>> 1) >>> (31 - by));
      }
    }
    for (let i = 0; i < 10; i++) {
      const next = (i + 2) % 10, after = (i + 4) % 10;
      for (let row = 0; row < 50; row += 10) state[row + i] = (moved[row + i] ?? 0) ^ (~(moved[row + next] ?? 0) & (moved[row + after] ?? 0));
    }
    state[0] = (state[0] ?? 0) ^ (ROUND[2 * round] ?? 0);
    state[1] = (state[1] ?? 0) ^ (ROUND[2 * round + 1] ?? 0);
  }
}

/** @param {Uint8Array} secret Shorter than 136 bytes. @param {number} length */
export function shake256(secret, length) {
  const block = new Uint8Array(200);
  block.set([...secret, 0x1f]);
  block[RATE - 1] = (block[RATE - 1] ?? 0) | 0x80;
  const state = new Int32Array(50).map((_, i) => viewOf(block).getInt32(4 * i, true));
  const stream = new Uint8Array(RATE * Math.ceil(length / RATE));
  const view = viewOf(stream);
  for (let at = 0; at < length; at += RATE) {
    permute(state);
    for (let i = 0; i < RATE / 4; i++) view.setInt32(at + 4 * i, state[i] ?? 0, true);
  }
  return stream.subarray(0, length);
}
