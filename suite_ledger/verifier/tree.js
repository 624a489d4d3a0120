// The Merkle tree of RFC 9162.

import { sha256 } from "./sha2.js";

let leaf = new Uint8Array(4096);
const node = new Uint8Array(65).fill(1);

/** @param {...Uint8Array} parts The leaf's data. */
export function leafHash(...parts) {
  let length = 1;
  for (const part of parts) length += part.length;
  if (length > leaf.length) leaf = new Uint8Array(length);
  let at = 1;
  for (const part of parts) {
    leaf.set(part, at);
    at += part.length;
  }
  return sha256(leaf, length);
}

/** @param {Uint8Array} left @param {Uint8Array} right */
function nodeHash(left, right) {
  node.set(left, 1);
  node.set(right, 33);
  return sha256(node);
}

/** A growing tree, which keeps only the roots of its full subtrees. */
export class Tree {
  size = 0;
  /** @type {Uint8Array[]} */
  #peaks = [];

  /** @param {Uint8Array} hash A leaf's. */
  add(hash) {
    for (let full = this.size++; full % 2; full = (full - 1) / 2) {
      hash = nodeHash(/** @type {Uint8Array} */ (this.#peaks.pop()), hash);
    }
    this.#peaks.push(hash);
  }

  root() {
    return this.size ? this.#peaks.reduceRight((right, left) => nodeHash(left, right)) : sha256(new Uint8Array());
  }
}

/**
 * The root that an inclusion proof leads to, or null if it has the wrong length.
 * @param {Uint8Array} hash @param {number} index @param {number} size @param {Uint8Array} proof
 * @returns {Uint8Array | null}
 */
export function provedRoot(hash, index, size, proof) {
  if (size === 1) return proof.length ? null : hash;
  if (proof.length < 32) return null;
  let half = 1;
  while (2 * half < size) half *= 2;
  const [lower, sibling] = [proof.subarray(0, -32), proof.subarray(-32)];
  const own = index < half ? provedRoot(hash, index, half, lower) : provedRoot(hash, index - half, size - half, lower);
  return own && (index < half ? nodeHash(own, sibling) : nodeHash(sibling, own));
}
