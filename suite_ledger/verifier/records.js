// Cast vote records: the proof of one that is revealed, and all those of a full export.

import { pointsOf } from "./assertions.js";
import { fromBase64, fromHex, hex, textOf, utf8, viewOf } from "./bytes.js";
import { canonical, parseJson, same } from "./canonical.js";
import { Columns, frequencies } from "./columns.js";
import { placeName } from "./election.js";
import { VOTE } from "./events.js";
import { must, need } from "./faults.js";
import { checkIds } from "./ids.js";
import { figuresOf } from "./ranked.js";
import { roundAmong } from "./runoff.js";
import { sha256 } from "./sha2.js";
import { shake256 } from "./shake.js";
import { fields, listOf, mapOf, matching, text, whole } from "./shapes.js";
import { styleOf } from "./styles.js";
import { distinct, sameCounts, sumOf } from "./sums.js";
import { Tree, leafHash, provedRoot } from "./tree.js";
import { WRITE_IN, checkVote, isDoubtful, marksOf, votesOf } from "./votes.js";

/** @import {Column} from "./columns.js" */
/** @import {Ballot, Batch, Contest, Jurisdiction, Stratum} from "./election.js" */
/** @import {Data, Vote} from "./events.js" */
/** @import {Pile} from "./votes.js" */
/**
 * Ballot i's votes are those at its index in each group. In format 1 one group has all the contests.
 * @typedef {{secret: string, groups: {values: Map<string, Vote>[], column: Column}[], ids: string[]}} Records
 */

const SECRET = matching(/^[0-9a-f]{64}$/, "a secret");
const FORMAT_1 = fields({ secret: SECRET, patterns: listOf(mapOf(VOTE)), pattern_of: listOf(whole(0, 2 ** 31)), imprinted_ids: listOf(text) });
const FORMAT_2 = fields({ secret: SECRET, contests: listOf(fields({ name: text, votes: listOf(VOTE) })) });

const numberBytes = new Uint8Array(8);
const numberView = viewOf(numberBytes);

/** @param {Uint8Array} salt @param {number} n @param {Uint8Array} votesHash @param {string} id */
function recordLeaf(salt, n, votesHash, id) {
  numberView.setUint32(0, Math.floor(n / 2 ** 32));
  numberView.setUint32(4, n);
  return leafHash(salt, numberBytes, votesHash, utf8(id));
}

/** @param {Stratum} stratum @param {Map<string, Vote>} votes */
function checkRecord(stratum, votes) {
  for (const [name, vote] of votes) {
    const contest = must(stratum.contestsByName.get(name), `a record has "${name}", which its stratum lacks`, "records");
    need(!isDoubtful(vote), `a record cannot be "${vote}"`, "records");
    checkVote(contest.rule, vote);
  }
}

/** @param {Map<string, Vote>} votes @param {Set<string>} style */
function hasStyle(votes, style) {
  return votes.size === style.size && [...votes].every(([name, vote]) => style.has(name) && vote !== "absent");
}

/** @param {Ballot} ballot @param {Data<"record_revealed">} revealed */
export function checkRevealed(ballot, { votes, salt, proof }) {
  const { jurisdiction } = ballot;
  const [saltBytes, proofBytes] = [fromBase64(salt), fromBase64(proof)];
  const n = ballot.number - jurisdiction.before;
  const leaf = saltBytes?.length === 16 && recordLeaf(saltBytes, n, sha256(utf8(canonical(votes))), ballot.imprintedId ?? "");
  const root = leaf && proofBytes && provedRoot(leaf, n - 1, jurisdiction.ballots, proofBytes);
  need(root && hex(root) === jurisdiction.logged.records?.root, `this is not the record that was fixed for ${placeName(ballot.place)}`, "records");
  checkRecord(jurisdiction.stratum, votes);
  need(!jurisdiction.styles || hasStyle(votes, styleOf(jurisdiction, ballot.number)), "the record's contests are not those of its card's style", "records");
}

/** @param {Uint8Array} bytes Ids, each followed by 0xFF. @param {number} most @param {string} what */
function idsIn(bytes, most, what) {
  const fault = `${what} have an id that is not text`;
  // They are decoded at once, which is much faster, unless one holds the NUL that would part them.
  if (bytes.length < 2 ** 28 && !bytes.includes(0)) return must(textOf(bytes.map((byte) => (byte === 0xff ? 0 : byte))), fault).split("\0", most + 1).slice(0, -1);
  const ids = [];
  for (let at = 0, end; ids.length < most && (end = bytes.indexOf(0xff, at)) >= 0; at = end + 1) ids.push(must(textOf(bytes.subarray(at, end)), fault));
  return ids;
}

/** @param {Uint8Array} bytes @param {Jurisdiction} jurisdiction @param {number} format @returns {Records} */
function readRecords(bytes, { name, ballots, styles }, format) {
  const what = `the records of ${name}`;
  if (format === 1) {
    const { secret, patterns, pattern_of, imprinted_ids } = FORMAT_1(parseJson(textOf(bytes), what), what);
    need(pattern_of.length === ballots && imprinted_ids.length === ballots && pattern_of.every((i) => i < patterns.length), `${what} are not one for each ballot`);
    return { secret, groups: [{ values: patterns, column: Uint32Array.from(pattern_of) }], ids: imprinted_ids };
  }
  const columns = new Columns(bytes, "suite-ledger records 2", what);
  const { secret, contests } = FORMAT_2(columns.heading, what);
  need(distinct(contests.map((contest) => contest.name)) && contests.every(({ votes }) => distinct(votes.map(canonical))), `${what} have a contest or a vote twice`);
  const groups = contests.map((contest) => ({
    values: contest.votes.map((vote) => new Map(styles && vote === "absent" ? [] : [[contest.name, vote]])),
    column: columns.take(ballots, contest.votes.length),
  }));
  const { rest } = columns;
  need(rest.length === rest.lastIndexOf(0xff) + 1, `${what} are cut short`);
  const ids = idsIn(rest, ballots + 1, what);
  need(ids.length === ballots, `${what} are not one for each ballot`);
  return { secret, groups, ids };
}

/** @param {Jurisdiction} jurisdiction @param {Records} records @param {(done: number) => void} progress */
function checkRoot(jurisdiction, { secret, groups, ids }, progress) {
  const salts = shake256(fromHex(secret), 16 * ids.length);
  const { styles } = jurisdiction;
  /** @type {Map<string | number, Uint8Array>} Many ballots have the same votes. */
  const hashes = new Map();
  const all = [...groups, ...(styles ? [{ column: styles.column, values: styles.lists }] : [])];
  const fitsNumber = all.reduce((patterns, { values }) => patterns * values.length, 1) < 2 ** 53;
  /** @param {number} i */
  const patternOf = (i) => (fitsNumber ? all.reduce((code, { column, values }) => code * values.length + (column[i] ?? 0), 0) : all.map(({ column }) => column[i]).join());
  const tree = new Tree();
  let hashed = 0;
  ids.forEach((id, i) => {
    const pattern = patternOf(i);
    let hash = hashes.get(pattern);
    if (!hash) {
      const votes = new Map(groups.flatMap(({ values, column }) => [...must(values[must(column[i])])]));
      need(!styles || hasStyle(votes, styleOf(jurisdiction, jurisdiction.before + i + 1)), `a record of ${jurisdiction.name} does not have its card's style`);
      const bytes = utf8(canonical(votes));
      need((hashed += bytes.length) <= 2 ** 36, `the records of ${jurisdiction.name} are too much work to check`);
      hash = sha256(bytes);
      if (hashes.size < 200_000) hashes.set(pattern, hash);
    }
    tree.add(recordLeaf(salts.subarray(16 * i, 16 * i + 16), i + 1, hash, id));
    if (i % 4096 === 0) progress(i);
  });
  need(hex(tree.root()) === jurisdiction.logged.records?.root, `the records of ${jurisdiction.name} are not those committed`);
}

/** @param {Jurisdiction} jurisdiction @param {string[]} ids @returns {Generator<[Batch, string]>} */
export function* cardsOf(jurisdiction, ids) {
  for (const batch of jurisdiction.batches) {
    for (let i = 0; i < batch.ballots; i++) yield [batch, ids[batch.before - jurisdiction.before + i] ?? ""];
  }
}

/**
 * Checks one jurisdiction's records, and adds their votes to the piles.
 * @param {Uint8Array} bytes @param {Jurisdiction} jurisdiction @param {number} format
 * @param {Map<string, Pile>} piles By contest. @param {(done: number) => void} progress
 * @returns {string[]} The imprinted ids.
 */
export function checkRecords(bytes, jurisdiction, format, piles, progress) {
  const records = readRecords(bytes, jurisdiction, format);
  checkRoot(jurisdiction, records, progress);
  if (format === 2) checkIds(cardsOf(jurisdiction, records.ids), "totals");
  for (const { values, column } of records.groups) {
    frequencies(column, values.length).forEach((times, i) => {
      const votes = must(values[i]);
      checkRecord(jurisdiction.stratum, votes);
      for (const [name, vote] of times ? votes : []) {
        const contest = must(jurisdiction.stratum.contestsByName.get(name));
        must(piles.get(name)).push([marksOf(contest.rule, vote), times]);
      }
    });
  }
  return records.ids;
}

/** @param {Contest} contest @param {Stratum} stratum @param {Pile} pile All the stratum's records. */
export function checkSum(contest, stratum, pile) {
  const { rule } = contest;
  const fault = `the records of stratum "${stratum.name}" do not add up to the declared totals of "${contest.name}"`;
  need(sameCounts(votesOf(rule, pile), must(stratum.logged.totals.get(contest.name))), fault);
  if (!rule.ranked) return;
  const { rounds, sides } = figuresOf(contest, stratum);
  need(rounds.every((round) => sameCounts(round, rule.ranked === "borda" ? pointsOf(rule, pile) : roundAmong(pile, [...round.keys()]))), fault);
  if (rule.ranked === "borda") return;
  need(rounds[0]?.has(WRITE_IN) || !pile.some(([ranking]) => ranking.includes(WRITE_IN)), fault);
  const counted = contest.outcome.assertions.map(({ score }) => [1, -1].map((side) => sumOf(pile, ([ranking, times]) => (score(ranking) === side ? times : 0))));
  need(same(counted, sides), fault);
}
