// One run of the check, in a worker of its own.

import { byId } from "./page_elements.js";
import { readGiven } from "./page_files.js";

/** @import {Findings, Progress} from "./findings.js" */

/** @type {string | undefined} */
let workerAddress;

/**
 * Rejects if the check cannot be made. Once `stop` is aborted, the worker ends and reports nothing more.
 * @param {File} exported @param {Progress} progress @param {AbortSignal} stop
 * @returns {Promise<Findings>}
 */
export async function runCheck(exported, progress, stop) {
  const given = await readGiven(exported);
  if (stop.aborted) throw new Error("the check was stopped");
  workerAddress ??= URL.createObjectURL(new Blob([byId("worker").textContent ?? ""], { type: "text/javascript" }));
  const worker = new Worker(workerAddress);
  try {
    return await new Promise((resolve, reject) => {
      stop.addEventListener("abort", () => reject(new Error("the check was stopped")));
      worker.onerror = (event) => reject(new Error(event.message || "the browser would not start the check"));
      worker.onmessageerror = () => reject(new Error("the browser could not hand over what was found"));
      worker.onmessage = ({ data }) => {
        if ("findings" in data) resolve(data.findings);
        else if ("trouble" in data) reject(new Error(data.trouble));
        else if (!stop.aborted) progress(data.fraction, data.words);
      };
      worker.postMessage(given);
    });
  } finally {
    worker.terminate();
  }
}
