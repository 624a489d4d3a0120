// Runs the check away from the page, which so stays responsive.

import { verify } from "./verification.js";

addEventListener("message", async ({ data }) => postMessage(await verify(data)));
