// Runs the check away from the page, which so stays responsive.

import { verify } from "./verification.js";

const MILLISECONDS_BETWEEN_REPORTS = 100;
let reported = -Infinity;

/** @param {number} fraction @param {string} words */
function report(fraction, words) {
  if (performance.now() - reported < MILLISECONDS_BETWEEN_REPORTS) return;
  reported = performance.now();
  postMessage({ fraction, words });
}

addEventListener("message", async ({ data }) => {
  try {
    postMessage({ findings: await verify(data, report) });
  } catch (error) {
    postMessage({ trouble: String(error) });
  }
});
