// Imprinted ids, which must lead a board to one card each.

import { need } from "./faults.js";
import { entry } from "./sums.js";

/** @import {Batch} from "./election.js" */

/** What is left of an id once all that a board could confuse is made the same. @param {string} id */
export function keyOfId(id) {
  if (/^[1-9]\d*(-[1-9]\d*){0,9}$/.test(id)) return id;
  let plain = id;
  if (/[^ -~]/.test(id)) {
    if (/[\p{Cc}\u2028-\u202e\u2066-\u2069]/u.test(id)) return "";
    plain = id.replace(/\p{White_Space}/gu, "-").normalize("NFKC").toLowerCase().replaceAll("ß", "ss").normalize("NFKC");
    plain = plain.replace(/\p{Cf}/gu, "").replace(/[\u2010-\u2015\u2018\u2019\u201c\u201d\u2212]/g, "-");
    if (/[^ -~]/.test(plain)) return "";
  }
  const runs = plain.toLowerCase().replaceAll("o", "0").replace(/[il]/g, "1").match(/[0-9]+|[a-z]+/g) ?? [];
  return runs.map((run) => (run[0] === "0" ? run.replace(/^0+(?=.)/, "") : run)).join("-");
}

/** Fails unless each batch has no ids, or one of its own for each card. @param {Iterable<[Batch, string]>} cards Of one jurisdiction. @param {string} check */
export function checkIds(cards, check) {
  /** @type {Map<string, {listsIds: boolean, keys: Set<string>}>} */
  const batches = new Map();
  const longKeys = new Set();
  let last, seen;
  for (const [batch, id] of cards) {
    if (batch.phantom) continue;
    if (batch !== last || !seen) seen = entry(batches, JSON.stringify([batch.tabulator, batch.name]), () => ({ listsIds: id !== "", keys: new Set() }));
    last = batch;
    if (!id && !seen.listsIds) continue;
    const key = keyOfId(id);
    const keys = key.length > 4 ? longKeys : seen.keys;
    const { size } = keys;
    const own = seen.listsIds && key && keys.add(key).size > size;
    if (!own) need(false, `${batch.jurisdiction.name} lists imprinted ids for batch "${batch.name}", where a card has no id of its own`, check);
  }
}
