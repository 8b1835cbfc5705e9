// The small labels that the list and the detail share.

/** @import {Attempt, Marked, Row} from "./api.js" */
import { el } from "./dom.js";
import { wasReceived, pending, result, tone } from "./words.js";

/** @param {Attempt} attempt */
export const attemptBadge = (attempt) => el("span", `badge ${tone(attempt)}`, result(attempt));

/** @param {Row} row */
export function resultBadge(row) {
  if (row.last) return attemptBadge(row.last);
  return pending(row) ? el("span", "badge idle sending", "sending") : el("span", "badge idle", "no result");
}

/** What the handler did in short, such as "+2 ~1". @param {Marked | undefined} marked an attempt or a group */
export function effectMark(marked) {
  if (!marked?.effect_mark) return undefined;
  const mark = el("span", marked.repeated ? "mark bad" : "mark", marked.effect_mark);
  mark.title = marked.repeated ? "Written again by a duplicate" : "Rows added (+), changed (~) and removed (-), and API calls (>)";
  return mark;
}

/** @param {Row} row */
export function tags(row) {
  const waiting = row.last && pending(row);
  const forged = row.signature === "foreign" || wasReceived(row) ? "bad signature" : `forged: ${row.signature}`;
  return el("span", "tags",
    row.dead && el("span", "tag bad", "dead letter"),
    waiting ? el("span", "tag warn", waiting) : false,
    row.signature !== "valid" && el("span", "tag warn", forged),
    !["send", "replay", "caused"].includes(row.origin) && el("span", "tag", row.origin),
    !["", "default"].includes(row.case) && el("span", "tag", row.case),
    row.method !== "http" && el("span", "tag", row.method));
}
