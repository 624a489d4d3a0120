// The committed inputs as objects, which also hold what the audit has found so far.

import { must } from "./faults.js";
import { firstWhere, entry, sumOf } from "./sums.js";

/** @import {Assertion, Outcome, Sides} from "./assertions.js" */
/** @import {Data, Place, Tally, Vote, Votes} from "./events.js" */
/** @import {Styles} from "./styles.js" */
/** @import {Rule} from "./votes.js" */
/**
 * @typedef {Data<"inputs_committed">} Inputs
 * @typedef {Data<"round_decided">["contests"][number]} Verdict
 * @typedef {{ticket: number, site: Ballot | Batch}} Draw
 * @typedef {{seq: number, type: string, found?: Map<string, Vote | Tally>, remark?: string}} Entry What an event says of a place.
 */

export class Stratum {
  /** @type {Jurisdiction[]} */
  jurisdictions = [];
  /** @type {Batch[]} Those of all its manifests, in order. */
  batches = [];
  /** @type {Batch[]} Under Providence, the pending ballots, which are numbered after the rest. */
  pendingBatches = [];
  /** @type {Contest[]} */
  contests = [];
  /** @type {Map<number, Ballot>} By number, those that have been drawn or read. */
  touched = new Map();
  /** @type {Draw[]} */
  draws = [];
  lastTicket = 0;
  /** @type {bigint[]} The running sums of the batches' bounds, over a common denominator. */
  runningBounds = [];
  /** Cards that the imprinted ids of format 1 could not lead to. */
  hiddenCards = 0;

  /** @param {Inputs["strata"][number]} logged */
  constructor(logged) {
    this.logged = logged;
    this.name = logged.name;
    this.kind = logged.kind;
    this.byStyle = logged.sampling === "style";
    this.ballots = sumOf(logged.jurisdictions, (jurisdiction) => jurisdiction.ballots);
  }

  /** @param {number} number */
  batchOf(number) {
    const batches = number > this.ballots ? this.pendingBatches : this.batches;
    return must(batches[firstWhere(batches.length, (i) => must(batches[i]).before >= number) - 1]);
  }

  /** @param {number} number */
  ballot(number) {
    return entry(this.touched, number, () => new Ballot(this.batchOf(number), number));
  }
}

/** A ballot, a batch or a jurisdiction: something that a board reads. */
class Site {
  /** The round that first drew it, or 0. */
  round = 0;
  /** @type {Map<Contest, number>} The round in which it joined each contest's sample. */
  joined = new Map();
  /** @type {Entry[]} */
  story = [];
}

/** A batch or a jurisdiction. */
export class Countable extends Site {
  /** @type {Map<Contest, Map<number, Tally>>} By contest and part. */
  parts = new Map();
  /** @type {Map<Contest, Tally>} The fullest tally that has not been cleared. */
  fullest = new Map();
}

/** A jurisdiction's part of one stratum. */
export class Jurisdiction extends Countable {
  /** @type {Batch[]} */
  batches = [];
  /** @type {Map<string, Batch[]>} By tabulator and name. */
  named = new Map();
  /** @type {Set<Batch>} Those that have had a count. */
  counted = new Set();
  /** @type {Ballot[]} Those that have been read. */
  read = [];
  /** @type {Styles | null} */
  styles = null;

  /** @param {Inputs["strata"][number]["jurisdictions"][number]} logged @param {Stratum} stratum @param {number} before The stratum's earlier ballots. */
  constructor(logged, stratum, before) {
    super();
    this.logged = logged;
    this.name = logged.name;
    this.ballots = logged.ballots;
    this.stratum = stratum;
    this.before = before;
    this.unplaced = logged.unplaced;
  }

  /** @returns {Place} */
  get place() {
    return { stratum: this.stratum.name, jurisdiction: this.name, tabulator: "", batch: "" };
  }

  /** @param {string} tabulator @param {string} name */
  batchesNamed(tabulator, name) {
    return this.named.get(JSON.stringify([tabulator, name])) ?? [];
  }
}

export class Batch extends Countable {
  /** @type {Map<string, Votes>} In a batch stratum, its reported votes. */
  totals = new Map();
  /** @type {Map<string, [number, number][]>} */
  sides = new Map();
  /** Its error bound u, as a fraction. */
  bound = { over: 0, under: 1 };
  extra = false;
  /** @type {Batch[]} The batches that share its count. */
  mixedWith = [];
  /** @type {Batch} The batch whose count it shares. */
  holder = this;

  /**
   * @param {[string, string, number, string, number, boolean]} row Of the manifest.
   * @param {Jurisdiction} jurisdiction @param {number} before The stratum's earlier ballots.
   */
  constructor([tabulator, name, ballots, location, firstPosition, phantom], jurisdiction, before) {
    super();
    this.tabulator = tabulator;
    this.name = name;
    this.ballots = ballots;
    this.location = location;
    this.firstPosition = firstPosition;
    this.phantom = phantom;
    this.jurisdiction = jurisdiction;
    this.before = before;
    entry(jurisdiction.named, JSON.stringify([tabulator, name]), () => /** @type {Batch[]} */ ([])).push(this);
  }

  /** @returns {Place} */
  get place() {
    return { ...this.jurisdiction.place, tabulator: this.tabulator, batch: this.name };
  }

  /** Itself, and all that are counted with it. */
  get group() {
    return [this.holder, ...this.holder.mixedWith];
  }
}

export class Ballot extends Site {
  /** @type {Map<string, Vote>} The latest reading, by contest. */
  votes = new Map();
  /** @type {Map<string, Vote> | null} */
  record = null;
  /** @type {string | null} */
  imprintedId = null;

  /** @param {Batch} batch @param {number} number */
  constructor(batch, number) {
    super();
    this.batch = batch;
    this.jurisdiction = batch.jurisdiction;
    this.number = number;
    this.position = batch.firstPosition + number - batch.before - 1;
  }

  /** @returns {Place & {position: number}} */
  get place() {
    return { ...this.batch.place, position: this.position };
  }
}

export class Contest {
  /** @type {Outcome} As reported. */
  outcome = { kind: "", winners: [], assertions: [] };
  /** @type {Map<Stratum, Sides[]>} Each assertion's reported figures. */
  reported = new Map();
  /** @type {number[]} Each assertion's V. */
  margins = [];
  hasMargin = false;
  /** @type {Map<Stratum, Draw[]>} */
  samples;
  /** @type {Set<Stratum>} Those that are to be counted by hand. */
  ordered = new Set();
  /** @type {Verdict | null} The latest. */
  verdict = null;
  /** What the latest verdict was made of. */
  judged = { seq: 0, format: 0, excess: /** @type {Map<Jurisdiction, number>} */ (new Map()), samples: /** @type {Map<Stratum, Draw[]>} */ (new Map()) };
  /** Whether a reading that it has used has changed since, or it has been reopened. */
  changed = false;

  /** @param {Rule} rule @param {Stratum[]} strata */
  constructor(rule, strata) {
    this.rule = rule;
    this.name = rule.name;
    this.strata = strata;
    this.samples = new Map(strata.map((stratum) => [stratum, []]));
    this.onlyIn = rule.jurisdictions && new Set(rule.jurisdictions);
  }

  /** @param {Jurisdiction} jurisdiction */
  isIn(jurisdiction) {
    return this.samples.has(jurisdiction.stratum) && (this.onlyIn?.has(jurisdiction.name) ?? true);
  }

  /** @param {Stratum} stratum */
  jurisdictionsIn(stratum) {
    return stratum.jurisdictions.filter((jurisdiction) => this.isIn(jurisdiction));
  }

  get jurisdictions() {
    return this.strata.flatMap((stratum) => this.jurisdictionsIn(stratum));
  }

  /** Whether it is drawn only from the cards that list it. @param {Stratum} stratum */
  hasBounds(stratum) {
    return stratum.byStyle && this.jurisdictionsIn(stratum).every(({ logged }) => logged.cards.has(this.name));
  }

  /** The N of its draws. @param {Stratum} stratum */
  cardsIn(stratum) {
    return this.hasBounds(stratum) ? sumOf(stratum.jurisdictions, ({ logged }) => logged.listed.get(this.name) ?? 0) : stratum.ballots;
  }

  /** @param {Stratum} stratum */
  sampleIn(stratum) {
    return must(this.samples.get(stratum));
  }

  /** @param {Stratum} stratum @param {number} index An assertion's. */
  reportedIn(stratum, index) {
    return must(this.reported.get(stratum)?.[index]);
  }

  get confirmed() {
    return this.verdict?.decision === "confirm";
  }

  get settled() {
    return this.confirmed || this.verdict?.decision === "counted" || this.outcome.kind === "uncontested";
  }

  get countedInFull() {
    return this.ordered.size === this.strata.length;
  }

  get sampled() {
    return this.hasMargin && !this.countedInFull;
  }

  get open() {
    return this.rule.targeted && this.sampled && !this.confirmed;
  }

  /** Whether its latest verdict took this stratum as counted. @param {Stratum} stratum */
  adopted(stratum) {
    return this.verdict?.counted_strata.includes(stratum.name) ?? false;
  }
}

/** @param {Place} place */
export function placeName({ jurisdiction, tabulator, batch, position }) {
  const parts = [jurisdiction, tabulator && `tabulator "${tabulator}"`, batch && `batch "${batch}"`, position && `ballot ${position}`];
  return parts.filter(Boolean).join(", ");
}
