// The state of an audit, as far as the log has been replayed.

import { must } from "./faults.js";

/** @import {Ballot, Contest, Inputs, Stratum} from "./election.js" */
/** @import {Data, Place} from "./events.js" */
/** @import {Key} from "./notes.js" */
/** @typedef {{inputs: Inputs, format: number, strata: Map<string, Stratum>, contests: Map<string, Contest>}} Election */

export class Audit {
  /** @type {Election[]} Each set of inputs that has been committed. The last is in force. */
  elections = [];
  /** @type {Data<"blocks_planned"> | null} */
  blocks = null;
  seed = "";
  /** The latest round opened, and the latest decided. */
  round = 0;
  decided = 0;
  /** Whether a hand count has been ordered or recorded. */
  counting = false;
  /** @type {Ballot[]} In the order first drawn. */
  phantoms = [];
  /** @type {Map<string, Key>} */
  countyKeys = new Map();
  /** @type {Map<string, number>} */
  boards = new Map();
  /** @type {Set<string>} */
  sheets = new Set();
  work = 0;
  tallies = 0;
  draws = 0;
  revealed = 0;
  /** The events that last set the inputs or the blocks, and that gave the seed. */
  preparedAt = 0;
  seededAt = 0;
  /** @type {{seq: number, contests: Record<string, (number | null)[]>}[]} The risks as this verifier finds them. */
  risks = [];
  /** @type {string[]} */
  lateCorrections = [];
  /** @type {string[]} */
  replacedKeys = [];

  /** @param {Key} key @param {number} format */
  constructor(key, format) {
    this.key = key;
    this.format = format;
  }

  get election() {
    return must(this.elections.at(-1), "no inputs have been committed");
  }

  get method() {
    return this.election.inputs.method;
  }

  get strata() {
    return [...this.election.strata.values()];
  }

  get contests() {
    return [...this.election.contests.values()];
  }

  get hasBlocks() {
    return this.method === "product" || this.method === "providence";
  }

  /** Whether each contest has blocks of its own. */
  get blocksByContest() {
    return this.method === "product" && this.strata.some((stratum) => stratum.byStyle);
  }

  /** @param {string} name */
  contest(name) {
    return must(this.election.contests.get(name), `there is no contest "${name}"`);
  }

  /** @param {string} name */
  stratum(name) {
    return must(this.election.strata.get(name), `there is no stratum "${name}"`);
  }

  /** @param {Place} place */
  jurisdictionAt({ stratum, jurisdiction }) {
    const found = this.stratum(stratum).jurisdictions.find(({ name }) => name === jurisdiction);
    return must(found, `stratum "${stratum}" has no jurisdiction "${jurisdiction}"`);
  }

  /** @param {Place} place */
  batchAt(place) {
    const jurisdiction = this.jurisdictionAt(place);
    const [batch] = jurisdiction.stratum.kind === "batch" ? jurisdiction.batchesNamed(place.tabulator, place.batch) : [];
    return must(batch, `${jurisdiction.name} has no batch "${place.batch}" that is counted whole`);
  }

  /** @param {Place & {position: number}} place */
  ballotAt(place) {
    const jurisdiction = this.jurisdictionAt(place);
    const { position } = place;
    const rows = jurisdiction.stratum.kind === "batch" ? [] : jurisdiction.batchesNamed(place.tabulator, place.batch);
    const found = rows.find((row) => position >= row.firstPosition && position < row.firstPosition + row.ballots);
    const batch = must(found, `${jurisdiction.name} has no ballot ${position} in batch "${place.batch}"`);
    return jurisdiction.stratum.ballot(batch.before + position - batch.firstPosition + 1);
  }
}
