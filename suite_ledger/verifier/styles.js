// Which contests each card's record lists, in a stratum that is sampled by style.

import { Columns, frequencies } from "./columns.js";
import { must, need } from "./faults.js";
import { fields, listOf, text, whole } from "./shapes.js";
import { add, distinct, sameCounts } from "./sums.js";

/** @import {Column} from "./columns.js" */
/** @import {Jurisdiction, Stratum} from "./election.js" */
/** @typedef {{contests: string[], lists: Set<string>[], column: Column}} Styles */

const HEADING = fields({ contests: listOf(text), styles: listOf(listOf(whole())) });

/** @param {Uint8Array} bytes @param {Jurisdiction} jurisdiction @returns {Styles} */
export function readStyles(bytes, jurisdiction) {
  const what = `the styles of ${jurisdiction.name}`;
  const columns = new Columns(bytes, "suite-ledger styles 1", what);
  const { contests, styles } = HEADING(columns.heading, what);
  need(contests.length * styles.length <= 2 ** 27, `${what} are too many`);
  const column = columns.take(jurisdiction.ballots, styles.length);
  need(!columns.rest.length && distinct(contests) && styles.every(distinct), `${what} are malformed`);
  const lists = styles.map((style) => new Set(style.map((index) => must(contests[index], `${what} are malformed`))));
  const listed = new Map();
  frequencies(column, lists.length).forEach((cards, i) => lists[i]?.forEach((name) => add(listed, name, cards)));
  need(sameCounts(listed, jurisdiction.logged.listed), `${what} do not give the cards that are said to list each contest`);
  return { contests, lists, column };
}

/** @param {Stratum} stratum */
export function checkBounds(stratum) {
  for (const jurisdiction of stratum.jurisdictions) {
    const { listed, cards } = jurisdiction.logged;
    const has = new Set(stratum.contests.filter((contest) => contest.isIn(jurisdiction)).map(({ name }) => name));
    need([...must(jurisdiction.styles).contests, ...cards.keys()].every((name) => has.has(name)), `${jurisdiction.name} lists a contest that it does not have`);
    for (const [name, bound] of cards) need(bound >= (listed.get(name) ?? 0), `${jurisdiction.name} lists "${name}" on more cards than its bound`);
  }
}

/** The contests that a card lists. @param {Jurisdiction} jurisdiction @param {number} number Its number in the stratum. */
export function styleOf(jurisdiction, number) {
  const { lists, column } = must(jurisdiction.styles);
  return must(lists[must(column[number - jurisdiction.before - 1])]);
}
