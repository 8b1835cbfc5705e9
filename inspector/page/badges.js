// The small labels that the list and the detail share.

/** @import {Attempt, Row} from "./api.js" */
import { el } from "./dom.js";
import { cameIn, pending, result, tone } from "./words.js";

/** @param {Attempt} attempt */
export const attemptBadge = (attempt) => el("span", `badge ${tone(attempt)}`, result(attempt));

/** @param {Row} row */
export function resultBadge(row) {
  if (row.last) return attemptBadge(row.last);
  return pending(row) ? el("span", "badge idle sending", "sending") : el("span", "badge idle", "no result");
}

/** @param {Row} row */
export function tags(row) {
  const waiting = row.last && pending(row);
  const forged = row.signature === "foreign" || cameIn(row) ? "bad signature" : `forged: ${row.signature}`;
  return el("span", "tags",
    row.dead && el("span", "tag bad", "dead letter"),
    waiting ? el("span", "tag warn", waiting) : false,
    row.signature !== "valid" && el("span", "tag warn", forged),
    !["send", "replay"].includes(row.origin) && el("span", "tag", row.origin),
    !["", "default"].includes(row.case) && el("span", "tag", row.case),
    row.method !== "http" && el("span", "tag", row.method));
}
