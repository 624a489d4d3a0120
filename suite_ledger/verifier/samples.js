// Which contests each ballot or batch must be read for, and which readings a decision has used.

import { Ballot, Batch } from "./election.js";

/** @import {Contest, Jurisdiction} from "./election.js" */

/** Whether a site was in a contest's sample by the end of a round. @param {Contest} contest @param {Ballot | Batch} site @param {number} round */
function heldBy(contest, site, round) {
  if (site instanceof Batch) return site.group.some((batch) => batch.round > 0 && batch.round <= round);
  const joined = site.jurisdiction.stratum.byStyle ? site.takenBy.get(contest) : site.round;
  return Boolean(joined && joined <= round);
}

/** The contests that the draws call for at a site, and that it has no reading of. @param {Ballot | Batch} site */
export function lacking(site) {
  const { jurisdiction } = site;
  const asked = site instanceof Ballot && jurisdiction.stratum.byStyle ? [...site.takenBy.keys()] : jurisdiction.stratum.contests;
  const read = (/** @type {Contest} */ contest) => (site instanceof Ballot ? site.votes.has(contest.name) : site.holder.parts.has(contest));
  return asked.filter((contest) => contest.sampled && contest.isIn(jurisdiction) && !read(contest) && heldBy(contest, site, contest.readTo));
}

/** Whether a change to this reading would be news. @param {Contest} contest @param {Ballot | Batch | Jurisdiction} site */
export function used(contest, site) {
  if (!(site instanceof Ballot || site instanceof Batch)) return contest.adopted(site.stratum);
  const { stratum } = site.jurisdiction;
  if (contest.adopted(stratum) && (site instanceof Batch || stratum.byStyle)) return true;
  return contest.sampled && heldBy(contest, site, contest.usedTo);
}
