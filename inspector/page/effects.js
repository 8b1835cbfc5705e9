// The Effects tab: the rows that a handler wrote, and the API calls that it made.

/** @import {ApiCall, AttemptDetail, Column, Effect} from "./api.js" */
import { el } from "./dom.js";
import { tree } from "./tree.js";

/** @type {Record<Effect["kind"], string>} */
const verbs = { insert: "row added", update: "row changed", delete: "row removed", api: "API call" };

const unfoldedLines = 10;

/** @param {AttemptDetail | undefined} attempt */
export function effectsView(attempt) {
  if (!attempt) return el("p", "empty", "Effects show here once the handler has responded.");
  const { watched, group_note, effects, unseen } = attempt.observed;
  return el("div", "effects",
    group_note && el("p", "callout idle", group_note),
    ...effects.map(effectCard),
    watched && !effects.length && !group_note && el("p", "empty", "No change."),
    !watched && el("p", "empty",
      "No effects were recorded. hookdrill shows the rows that a handler writes if it finds the app’s database, and API calls under hookdrill run. Those of a drill are in its verdict."),
    ...unseen.map((note) => el("p", "callout warn", note)));
}

/** @param {Effect} effect */
export function effectTone(effect) {
  if (effect.repeated || effect.call?.problem) return "bad";
  if (effect.call) return "api";
  return effect.kind === "insert" ? "good" : "warn";
}

/** @param {Effect} effect */
function effectCard(effect) {
  const header = el("header", "",
    el("h3", "", el("span", `badge ${effectTone(effect)}`, effect.sign), " ", effect.subject),
    el("small", "", effect.call ? effect.summary : verbs[effect.kind]),
    effect.repeated && el("span", "tag bad", "! written again by a duplicate"));
  const fields = effect.call ? callFields(effect.call) : (effect.columns ?? []).map(columnField);
  return el("section", "card", header, el("dl", "columns", ...fields));
}

/** @param {string} name @param {Node | string} value */
const field = (name, value) => el("div", "", el("dt", "", name), el("dd", "", value));

/** @param {Column} column */
const columnField = ({ name, value, key }) => field(name, key ? el("b", "", value) : value);

/** @param {ApiCall} call */
function callFields({ query, variables, response, made_up }) {
  return [
    query && field("query", el("pre", "", query.trim())),
    variables && field("variables", tree(variables, unfoldedLines)),
    response && field("response", tree(response, unfoldedLines)),
    made_up && field("made up", made_up.join(", ")),
  ];
}
