// What the check is given, and what it finds: all that the page and the checks know of each other.

/** @typedef {{name: string, text: string}} Saved */

/**
 * The export, and the files that the observer saved while the audit ran.
 * @typedef {object} Given
 * @property {Blob} export
 * @property {Saved | null} vkey
 * @property {Saved | null} beforeDice
 * @property {Saved[]} checkpoints
 */

/**
 * Told often, during long work, how much is done (from 0 to 1) and what is being done.
 * @typedef {(fraction: number, words: string) => void} Progress
 */

/**
 * A line of the checklist in docs/observers.md, under the name that it has there.
 * @typedef {object} Check
 * @property {string} name
 * @property {"passed" | "failed" | "not proved" | "notice"} state
 * @property {string} words
 * @property {{headline: string, advice: string}} [misfit] If it failed because a file of the observer's does not fit.
 */

/**
 * @typedef {object} ContestFinding
 * @property {string} name
 * @property {boolean} targeted
 * @property {string} state Its latest decision ("confirm", "escalate", "counted", "measure" or "hand count"),
 *   or else "uncontested", "not yet decided", "being counted" or "out of date". That is a confirmation or a count with
 *   news that no decision has used.
 * @property {string[]} winners Those of a full count's result, or else of the reported outcome.
 * @property {number[]} seats Of each winner, in a proportional contest.
 * @property {boolean} byHand Whether that outcome is a full count's.
 * @property {string} kind Of that same outcome: "won", "runoff", "threshold missed", "tie", "unresolved" or
 *   "uncontested". It is `(result ?? outcome).kind`, by which the page tells a settled contest from a tie.
 * @property {number | null} risk
 * @property {number} limit
 * @property {{kind: string, winners: string[], seats: number[]}} reported
 * @property {number} beyondBound The cards that boards found it on, beyond the most that were declared.
 * @property {boolean} overturned Whether a full count's result differs from the reported outcome.
 */

/** @typedef {[contest: string, words: string]} Finding */

/**
 * One reading or correction of a ballot or a batch.
 * @typedef {object} Reading
 * @property {number} seq
 * @property {string[]} by
 * @property {Finding[]} findings
 * @property {string} comment
 * @property {string} reason Why it was corrected. Empty for a first reading.
 */

/**
 * @typedef {object} BallotFinding
 * @property {string} jurisdiction
 * @property {string} tabulator
 * @property {string} batch
 * @property {number} position 0 for a batch.
 * @property {string} imprintedId
 * @property {Reading[]} history
 * @property {Finding[] | null} record The voting system's record, once it is revealed.
 * @property {{contest: string, paper: string, record: string}[]} differences Between that and the latest reading.
 */

/**
 * The verifier's own risk for each assertion of each contest, at the decision that is event `seq`.
 * @typedef {object} DecisionRisks
 * @property {number} seq
 * @property {Record<string, (number | null)[]>} contests
 */

/**
 * @typedef {object} Findings
 * @property {boolean} ok Whether no check failed. An unfinished audit can be ok.
 * @property {number | null} badEvent The first event that does not follow from those before it.
 * @property {string | null} election
 * @property {number | null} format
 * @property {number} events
 * @property {Check[]} checks
 * @property {ContestFinding[]} contests
 * @property {boolean} finished
 * @property {string | null} seed
 * @property {string | null} vkey
 * @property {string | null} earlyCheckpoint The name of a "later" checkpoint that could be the one from before the dice.
 * @property {BallotFinding[]} ballots
 * @property {DecisionRisks[]} risks
 */
