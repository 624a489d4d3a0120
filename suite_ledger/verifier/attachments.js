// The attached inputs, and in a full export all the cast vote records.

import { hex } from "./bytes.js";
import { must, need } from "./faults.js";
import { hiddenByRecords } from "./format_1.js";
import { roundsWork } from "./limits.js";
import { checkRecords, checkSum } from "./records.js";
import { merged } from "./runoff.js";
import { sha256 } from "./sha2.js";
import { sumOf } from "./sums.js";
import { counted } from "./words.js";
import { readMember } from "./zip.js";

/** @import {Audit} from "./audit.js" */
/** @import {Line} from "./checklist.js" */
/** @import {Pile} from "./votes.js" */
/** @import {Member} from "./zip.js" */

export class Attachments {
  /** @type {Set<string>} Those whose hash has been checked. */
  #checked = new Set();

  /** @param {Blob} file @param {Map<string, Member>} members */
  constructor(file, members) {
    this.file = file;
    this.members = new Map([...members].filter(([name]) => name.startsWith("inputs/")).map(([name, member]) => [name.slice(7), member]));
  }

  /** @param {string} hash @param {(done: number) => void} progress */
  async read(hash, progress) {
    const bytes = await readMember(this.file, must(this.members.get(hash), `the export lacks the attachment ${hash}`));
    need(hex(sha256(bytes, bytes.length, progress)) === hash, `the attachment ${hash} has been changed`);
    this.#checked.add(hash);
    return bytes;
  }

  /** @param {Audit} audit @param {(done: number) => void} progress @returns {Promise<Line>} */
  async checkAll({ commitments }, progress) {
    const jurisdictions = commitments.flatMap(({ strata }) => strata).flatMap((stratum) => stratum.jurisdictions);
    const files = [...commitments, ...jurisdictions].flatMap((owner) => owner.files).filter(({ role }) => role !== "cvrs");
    const required = new Set([...files.map((file) => file.sha256), ...jurisdictions.flatMap(({ manifest, styles }) => [manifest, styles ?? manifest])]);
    const records = new Set(jurisdictions.map((each) => each.records?.attachment));
    for (const hash of required) need(this.members.has(hash), `the export lacks the attachment ${hash}`);
    let done = 0;
    for (const hash of this.members.keys()) {
      need(required.has(hash) || records.has(hash), `the export holds the attachment ${hash}, which no event names`);
      if (!this.#checked.has(hash)) await this.read(hash, (part) => progress((done + part) / this.members.size));
      progress(++done / this.members.size);
    }
    return ["passed", `Every attached file is exactly the one that the signed record names (${counted(this.members.size, "file")}).`];
  }

  /** @param {Audit} audit */
  haveRecords(audit) {
    return audit.strata.every(({ jurisdictions }) => jurisdictions.every(({ logged }) => !logged.records || this.members.has(logged.records.attachment)));
  }

  /** @param {Audit} audit @param {(done: number) => void} progress @returns {Promise<Line>} */
  async checkTotals(audit, progress) {
    const strata = audit.strata.filter(({ kind }) => kind === "comparison");
    if (!strata.length) return ["passed", "No stratum rests on cast vote records, so the paper alone tests the totals."];
    if (!this.haveRecords(audit)) {
      return ["not proved", "The outcome is confirmed only if all the cast vote records add up to the declared totals. This export does not hold them. Ask for a full one."];
    }
    const { format } = audit.election;
    const all = sumOf(strata, ({ ballots }) => ballots);
    let [done, work] = [0, 0];
    for (const stratum of strata) {
      const piles = new Map(stratum.contests.map(({ name }) => [name, /** @type {Pile} */ ([])]));
      let hidden = 0;
      for (const jurisdiction of stratum.jurisdictions) {
        const bytes = await this.read(must(jurisdiction.logged.records).attachment, () => progress(done / all));
        const ids = checkRecords(bytes, jurisdiction, format, piles, (ballots) => progress((done + ballots) / all));
        if (format === 1) hidden += hiddenByRecords(jurisdiction, ids);
        done += jurisdiction.ballots;
      }
      for (const contest of stratum.contests) {
        const pile = merged(must(piles.get(contest.name)));
        need((work += roundsWork(contest, stratum, pile)) <= 1e9, "the rankings are more work to add up than the limit allows");
        checkSum(contest, stratum, pile);
      }
      audit.hiddenCards.set(stratum, Math.max(hidden, audit.hiddenCards.get(stratum) ?? 0));
    }
    return ["passed", `The ${counted(all, "cast vote record")} are those that were fixed at the start, and add up to the declared totals.`];
  }
}
