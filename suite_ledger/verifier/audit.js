// The state of an audit, as far as the log has been replayed.

import { must, need } from "./faults.js";

/** @import {Ballot, Contest, Inputs, Jurisdiction, Stratum} from "./election.js" */
/** @import {Data, Place} from "./events.js" */
/** @import {Key} from "./notes.js" */
/** @typedef {{inputs: Inputs, format: number, strata: Map<string, Stratum>, contests: Map<string, Contest>}} Election */

export class Audit {
  /** @type {Inputs[]} Each set of inputs that has been committed. The last is in force. */
  commitments = [];
  /** @type {Election | null} */
  #election = null;
  /** @type {Stratum[]} */
  strata = [];
  /** @type {Contest[]} */
  contests = [];
  /** @type {Map<string, Jurisdiction>} By the names of stratum and jurisdiction. */
  #places = new Map();
  /** @type {Set<string>} */
  #jurisdictions = new Set();
  /** Whether each contest has blocks of its own. */
  blocksByContest = false;
  /** @type {Data<"blocks_planned"> | null} */
  blocks = null;
  seed = "";
  /** The latest round opened, and the latest decided. */
  round = 0;
  decided = 0;
  /** Whether a hand count has been ordered, or a reading or a decision logged. */
  counting = false;
  /** @type {Ballot[]} In the order first drawn. */
  phantoms = [];
  /** @type {Map<string, Key>} */
  countyKeys = new Map();
  /** @type {Map<string, string>} The jurisdiction of each public key. */
  keyHolders = new Map();
  /** @type {Map<string, number>} */
  boards = new Map();
  /** @type {Set<string>} */
  sheets = new Set();
  /** Whether nothing has been drawn or parted since a decision found every draw read. */
  allRead = true;
  /** @type {Set<Jurisdiction>} Those that have ever had a known excess. */
  overfull = new Set();
  work = 0;
  tallies = 0;
  revealed = 0;
  /** @type {Map<Stratum, number>} Cards that the imprinted ids of format 1 could not lead to. */
  hiddenCards = new Map();
  /** @type {number[]} The events that set the inputs or the blocks. */
  preparedAt = [];
  seededAt = 0;
  /** @type {{seq: number, contests: Record<string, (number | null)[]>}[]} The risks as this verifier finds them. */
  risks = [];
  /** The corrections that came after a decision, and the first few in words. */
  late = { count: 0, shown: /** @type {string[]} */ ([]) };
  /** @type {string[]} */
  replacedKeys = [];

  /** @param {Key} key @param {number} format @param {() => void} busy To be called often during long work. */
  constructor(key, format, busy) {
    this.key = key;
    this.begunIn = format;
    this.format = format;
    this.busy = busy;
  }

  /** @param {Election} election */
  commit(election) {
    this.commitments.push(election.inputs);
    this.#election = election;
    this.strata = [...election.strata.values()];
    this.contests = [...election.contests.values()];
    const jurisdictions = this.strata.flatMap((stratum) => stratum.jurisdictions);
    this.#places = new Map(jurisdictions.map((each) => [JSON.stringify([each.stratum.name, each.name]), each]));
    this.#jurisdictions = new Set(jurisdictions.map(({ name }) => name));
    this.blocks = null;
    this.blocksByContest = this.method === "product" && this.strata.some((stratum) => stratum.byStyle);
  }

  get election() {
    return must(this.#election, "no inputs have been committed");
  }

  get method() {
    return this.election.inputs.method;
  }

  get hasBlocks() {
    return this.method === "product" || this.method === "providence";
  }

  /** @param {string} name */
  contest(name) {
    return must(this.election.contests.get(name), `there is no contest "${name}"`);
  }

  /** @param {string} name */
  stratum(name) {
    return must(this.election.strata.get(name), `there is no stratum "${name}"`);
  }

  /** @param {string} name */
  needJurisdiction(name) {
    need(this.#jurisdictions.has(name), `there is no jurisdiction "${name}"`);
  }

  /** @param {Place} place */
  jurisdictionAt({ stratum, jurisdiction }) {
    const found = this.#places.get(JSON.stringify([stratum, jurisdiction]));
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
