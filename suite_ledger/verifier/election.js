// The committed inputs as objects, which also hold what the audit has found so far.

import { must } from "./faults.js";
import { firstWhere, entry, sumOf } from "./sums.js";

/** @import {Assertion, Outcome, Sides} from "./assertions.js" */
/** @import {Scale} from "./bounds.js" */
/** @import {Data, Place, Tally, Vote, Votes} from "./events.js" */
/** @import {Styles} from "./styles.js" */
/** @import {Rule} from "./votes.js" */
/**
 * @typedef {Data<"inputs_committed">} Inputs
 * @typedef {Data<"round_decided">["contests"][number]} Verdict
 * @typedef {{ticket: number, round: number, site: Ballot | Batch}} Draw
 * @typedef {{seq: number, by: string[], found: Map<string, Vote | Tally>, comment: string, reason: string}} Entry A reading or a correction.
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
  /** @type {Map<string, Contest>} The same, by name. */
  contestsByName = new Map();
  /** @type {Map<number, Ballot>} By number, those that have been drawn or read. */
  touched = new Map();
  /** @type {Draw[]} */
  draws = [];
  /** How many there were at the end of each round, from round 0. */
  drawsByRound = [0];
  /** @type {(Ballot | Batch)[]} Each once, in the order first drawn. */
  drawn = [];
  lastTicket = 0;
  /** @type {bigint[]} The running sums of the batches' bounds, over a common denominator. */
  runningBounds = [];
  /** @type {Map<Assertion, Scale | null>} Those that have been needed. */
  scales = new Map();

  /** @param {Inputs["strata"][number]} logged */
  constructor(logged) {
    this.logged = logged;
    this.name = logged.name;
    this.kind = logged.kind;
    this.byStyle = logged.sampling === "style";
    this.ballots = sumOf(logged.jurisdictions, (jurisdiction) => jurisdiction.ballots);
    /** Its ballots, and under Providence its pending ones. */
    this.drawable = this.ballots;
  }

  /** @param {number} round */
  drawsBy(round) {
    return this.drawsByRound[round] ?? this.draws.length;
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
  /** The sum of their known excesses. */
  batchesExcess = 0;
  /** @type {Map<string, Ballot[]>} Those that have been read, by contest. */
  read = new Map();
  /** @type {Map<string, number>} By contest, the cards that do not list it, but whose latest reading shows it. */
  readUnlisted = new Map();
  /** @type {Map<Contest, number>} The cards that list each contest, and are no phantoms. */
  cardsOnPaper = new Map();
  /** What the warnings of format 1 say of its records. */
  unrecorded = 0;
  repeatedIds = 0;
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
    this.unplaced = new Map(logged.unplaced);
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
  /** The event that chose it as an extra batch, or 0. */
  chosenAt = 0;
  /** @type {Batch[]} All that are counted together, starting with the one that holds the count. */
  group = [this];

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

  /** @returns {Batch} */
  get holder() {
    return this.group[0] ?? this;
  }

  get mixedWith() {
    return this.group.slice(1);
  }
}

export class Ballot extends Site {
  /** @type {Map<string, Vote>} The latest reading, by contest. */
  votes = new Map();
  /** @type {Map<string, Vote> | null} */
  record = null;
  /** @type {string | null} */
  imprintedId = null;
  /** @type {string[][]} The contests that were read together. */
  looks = [];
  /** @type {Map<Contest, number>} By style, the round in which each contest first took it. */
  takenBy = new Map();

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

  /** @param {Map<string, Vote>} votes A first reading of these contests. */
  take(votes) {
    this.looks.push([...votes.keys()]);
    for (const [name, vote] of votes) {
      this.votes.set(name, vote);
      entry(this.jurisdiction.read, name, () => /** @type {Ballot[]} */ ([])).push(this);
    }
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
  /** The last round that was read for it, and the last of those that has been decided. */
  readTo = 0;
  usedTo = 0;
  /** @type {Map<Stratum, Draw[]>} Its own draws in each stratum, if that is by style. */
  #runs;
  /** @type {Map<Stratum, {places: Jurisdiction[], bounded: boolean, cards: number}>} */
  #shares = new Map();
  /** @type {Set<Stratum>} Those that are to be counted by hand. */
  ordered = new Set();
  /** @type {Verdict | null} The latest. */
  verdict = null;
  /** The event of that verdict, the last round that it used, and the format and the known excesses at that time. */
  judged = { seq: 0, round: 0, format: 0, excess: /** @type {Map<Jurisdiction, number>} */ (new Map()) };
  /** Whether a reading that it has used has changed since, or its paper beyond a bound has, or it has been reopened. */
  changed = false;

  /** @param {Rule} rule @param {Stratum[]} strata @param {number} order Its place among the contests. */
  constructor(rule, strata, order) {
    this.order = order;
    this.rule = rule;
    this.name = rule.name;
    this.strata = strata;
    this.#runs = new Map(strata.map((stratum) => [stratum, []]));
    this.onlyIn = rule.jurisdictions && new Set(rule.jurisdictions);
  }

  /** @param {Jurisdiction} jurisdiction */
  isIn(jurisdiction) {
    return this.#runs.has(jurisdiction.stratum) && (this.onlyIn?.has(jurisdiction.name) ?? true);
  }

  /** @param {Stratum} stratum */
  #shareOf(stratum) {
    return entry(this.#shares, stratum, () => {
      const places = this.onlyIn ? stratum.jurisdictions.filter((jurisdiction) => this.isIn(jurisdiction)) : stratum.jurisdictions;
      const bounded = stratum.byStyle && places.every(({ logged }) => logged.cards.has(this.name));
      return { places, bounded, cards: bounded ? sumOf(places, ({ logged }) => logged.listed.get(this.name) ?? 0) : stratum.ballots };
    });
  }

  /** @param {Stratum} stratum */
  jurisdictionsIn(stratum) {
    return this.#shareOf(stratum).places;
  }

  get jurisdictions() {
    return this.strata.flatMap((stratum) => this.jurisdictionsIn(stratum));
  }

  /** Whether it is drawn only from the cards that list it. @param {Stratum} stratum */
  hasBounds(stratum) {
    return this.#shareOf(stratum).bounded;
  }

  /** The N of its draws. @param {Stratum} stratum */
  cardsIn(stratum) {
    return this.#shareOf(stratum).cards;
  }

  get cards() {
    return sumOf(this.strata, (stratum) => this.cardsIn(stratum));
  }

  /** @param {Stratum} stratum One by style. */
  runIn(stratum) {
    return must(this.#runs.get(stratum));
  }

  /** Its draws up to the end of a round. @param {Stratum} stratum @param {number} round */
  sampleBy(stratum, round) {
    return stratum.byStyle ? this.runIn(stratum).filter((draw) => draw.round <= round) : stratum.draws.slice(0, stratum.drawsBy(round));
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
