// Reads the members of an export, within the limits on their size.

import { joined, textOf, viewOf } from "./bytes.js";
import { Fault, need } from "./faults.js";

/** @typedef {{name: string, method: number, crc: number, packed: number, size: number, offset: number}} Member */

const MIB = 2 ** 20;
const DAMAGED = "the zip is damaged or incomplete. Download it again";
const CRC_TABLE = Int32Array.from({ length: 256 }, (_, n) => {
  for (let bit = 0; bit < 8; bit++) n = n & 1 ? 0xedb88320 ^ (n >>> 1) : n >>> 1;
  return n;
});

/** @param {Uint8Array} bytes */
function crc32(bytes) {
  let crc = -1;
  for (let i = 0; i < bytes.length; i++) crc = (CRC_TABLE[(crc ^ (bytes[i] ?? 0)) & 255] ?? 0) ^ (crc >>> 8);
  return ~crc >>> 0;
}

/** @param {Blob} file @param {number} start @param {number} length */
async function bytesAt(file, start, length) {
  need(start >= 0 && start + length <= file.size, DAMAGED, "file");
  return new Uint8Array(await file.slice(start, start + length).arrayBuffer());
}

/** The zip's list of members, as bytes. @param {Blob} file */
async function directoryOf(file) {
  const tailStart = Math.max(0, file.size - 65557 - 76);
  const tail = viewOf(await bytesAt(file, tailStart, file.size - tailStart));
  let end = tail.byteLength - 22;
  while (end >= 0 && tail.getUint32(end, true) !== 0x06054b50) end--;
  if (end < 0) {
    const ledger = (await file.slice(0, 15).text()) === "SQLite format 3";
    throw new Fault(ledger ? "this is a ledger, and the page checks exports. Ask for audit.zip" : "this is not a whole zip file. Choose the audit's export, audit.zip", "file");
  }
  let [length, start] = [tail.getUint32(end + 12, true), tail.getUint32(end + 16, true)];
  if (end >= 76 && tail.getUint32(end - 20, true) === 0x07064b50) {
    end -= 76;
    need(tail.getUint32(end, true) === 0x06064b50, DAMAGED, "file");
    [length, start] = [Number(tail.getBigUint64(end + 40, true)), Number(tail.getBigUint64(end + 48, true))];
  }
  // Otherwise another program could find other members in the same file.
  need(start + length === tailStart + end && length <= 64 * MIB, DAMAGED, "file");
  return bytesAt(file, start, length);
}

/** Zip64 moves large numbers to an extra field. @param {Member} member @param {DataView} extra */
function widen(member, extra) {
  for (let at = 0; at + 4 <= extra.byteLength; at += 4 + extra.getUint16(at + 2, true)) {
    if (extra.getUint16(at, true) !== 1) continue;
    let next = at + 4;
    for (const field of /** @type {const} */ (["size", "packed", "offset"])) {
      if (member[field] !== 0xffffffff) continue;
      need(next + 8 <= extra.byteLength, DAMAGED, "file");
      member[field] = Number(extra.getBigUint64(next, true));
      next += 8;
    }
  }
}

/** @param {Blob} file @returns {Promise<Map<string, Member>>} */
export async function listMembers(file) {
  need(file.size <= 4096 * MIB, "the file is larger than 4 GiB", "file");
  const directory = await directoryOf(file);
  const view = viewOf(directory);
  const members = new Map();
  let unpacked = 0;
  for (let at = 0; at < directory.length; ) {
    need(at + 46 <= directory.length && view.getUint32(at, true) === 0x02014b50, DAMAGED, "file");
    const nameEnd = at + 46 + view.getUint16(at + 28, true);
    const extraEnd = nameEnd + view.getUint16(at + 30, true);
    const name = textOf(directory.subarray(at + 46, nameEnd)) ?? "";
    const member = {
      name,
      method: view.getUint16(at + 10, true),
      crc: view.getUint32(at + 16, true),
      packed: view.getUint32(at + 20, true),
      size: view.getUint32(at + 24, true),
      offset: view.getUint32(at + 42, true),
    };
    widen(member, viewOf(directory.subarray(nameEnd, extraEnd)));
    need(/^(events\.jsonl|checkpoint|log\.vkey|inputs\/[0-9a-f]{64})$/.test(name), `the zip holds "${name}", which is no part of an export`, "file");
    need(!members.has(name), `the zip holds ${name} twice`, "file");
    need([0, 8].includes(member.method) && !(view.getUint16(at + 8, true) & 1), `the member ${name} is encrypted, or packed in an unknown way`, "file");
    need(member.size <= 1024 * MIB && members.size < 100_000, "the zip has too many members, or one larger than 1 GiB", "file");
    members.set(name, member);
    unpacked += member.size;
    at = extraEnd + view.getUint16(at + 32, true);
  }
  need(unpacked <= Math.min(4096 * MIB, Math.max(16 * MIB, 200 * file.size)), "the zip unpacks to far more than its size", "file");
  return members;
}

/** @param {Blob} packed @param {Member} member */
async function inflated(packed, member) {
  need(typeof DecompressionStream === "function", "this browser cannot unpack a compressed zip. Use a newer one", "file");
  const reader = packed.stream().pipeThrough(new DecompressionStream("deflate-raw")).getReader();
  const chunks = [];
  for (let size = 0; ; ) {
    const { value } = await reader.read().catch(() => {
      throw new Fault(`the member ${member.name} cannot be unpacked: ${DAMAGED}`, "file");
    });
    if (!value) return joined(chunks);
    size += value.length;
    need(size <= member.size, `the member ${member.name} is larger than the zip says`, "file");
    chunks.push(value);
  }
}

/** @param {Blob} file @param {Member} member */
export async function readMember(file, member) {
  const header = await bytesAt(file, member.offset, 30 + member.name.length);
  const view = viewOf(header);
  const named = view.getUint16(26, true) === member.name.length && textOf(header.subarray(30)) === member.name;
  need(view.getUint32(0, true) === 0x04034b50 && named, DAMAGED, "file");
  const start = member.offset + header.length + view.getUint16(28, true);
  const bytes = member.method ? await inflated(file.slice(start, start + member.packed), member) : await bytesAt(file, start, Math.min(member.packed, member.size));
  need(crc32(bytes) === member.crc, `the member ${member.name} has changed since the zip was made`, "file");
  return bytes;
}
