// What the top of the page says about the app and the secret.

/** @import {Setup} from "./api.js" */
import { byId, el, fill } from "./dom.js";
import { folderName } from "./words.js";

/** @param {Setup} setup */
export function drawSetup({ app, secret_source, no_secret }) {
  const secret = no_secret ? "no secret" : `secret from ${secret_source}`;
  fill(byId("setup"), el("b", "", folderName(app)), " · ", el("span", no_secret ? "warn" : "", secret));
  byId("setup").title = no_secret || app;
  byId("only-app").title = `Only deliveries from ${app}`;
  byId("verify-secret").textContent = no_secret || `Checks with the ${secret}, and looks for the cause if it fails.`;
}
