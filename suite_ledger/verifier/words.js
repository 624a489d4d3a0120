// Figures and findings, as a reader is told them.

/** @import {Tally, Vote} from "./events.js" */
/** @import {Rule} from "./votes.js" */

/** @param {number} count @param {string} one @param {string} [several] */
export function counted(count, one, several = `${one}s`) {
  return `${String(count).replace(/\B(?=(\d{3})+$)/g, ",")} ${count === 1 ? one : several}`;
}

/** @param {{name: string}[]} contests */
export function quoted(contests) {
  const names = contests.slice(0, 10).map(({ name }) => `"${name}"`).join(", ");
  return contests.length > 10 ? `${names} and ${counted(contests.length - 10, "other")}` : names;
}

/** @param {string} clause */
export function sentence(clause) {
  return `${clause.charAt(0).toUpperCase()}${clause.slice(1)}${clause.endsWith(".") ? "" : "."}`;
}

/** @param {Rule} rule @param {Vote | Tally} found */
export function inWords(rule, found) {
  if (typeof found === "string") return found;
  if (Array.isArray(found)) return found.join(rule.ranked ? " > " : ", ") || "blank";
  const votes = [...found.votes].map(([choice, count]) => `${choice} ${count}`).join(", ") || "no votes";
  return `${votes} on ${counted(found.ballots_found, "ballot")}${found.no_consensus ? `, ${found.no_consensus} in dispute` : ""}`;
}
