// The pane that shows one delivery.

/** @import {Detail} from "./api.js" */
import * as api from "./api.js";
import { resultBadge, tags } from "./badges.js";
import { byId, el, fill, say } from "./dom.js";
import { messageView } from "./message.js";
import { drawTimeline } from "./timeline.js";
import { drawWaterfall } from "./waterfall.js";
import { cameIn, folderName, ordinal, pending, reason, tone, when } from "./words.js";

/** @type {Detail | undefined} */
let delivery;
/** The attempt that the user chose; 0 is the latest. */
let chosenAttempt = 0;
/** The delivery that was last asked for. Loads are done in order, and those that it has overtaken are skipped. */
let wanted = 0;
let loading = Promise.resolve();

/** Waits for the pane, so that a quick j and r replays the delivery moved to. */
export const shownDelivery = () => loading.then(() => delivery);

/** Shows a delivery, or brings it up to date. With 0 the pane is left empty. @param {number} id */
export function showDelivery(id) {
  wanted = id;
  loading = loading.then(() => (id === wanted ? load(id) : undefined));
}

/** @param {number} id */
async function load(id) {
  let found, trouble = "";
  try {
    found = id ? await api.detail(id) : undefined;
  } catch (error) {
    // What is on the screen stays readable while the connection is lost.
    if (delivery?.id === id && !(error instanceof api.Refusal)) return;
    trouble = reason(error);
  }
  if (found?.id !== delivery?.id) chosenAttempt = 0;
  delivery = found;
  say("detail-error", trouble);
  byId("detail").hidden = !delivery;
  draw();
}

/** @param {number} step */
export function moveAttempt(step) {
  const number = (shownAttempt()?.attempt ?? 0) + step;
  if (delivery?.attempts.some((a) => a.attempt === number)) chooseAttempt(number);
}

/** @param {"request" | "response"} name */
export function showTab(name) {
  for (const tab of ["request", "response"]) {
    byId(`${tab}-tab`).ariaSelected = String(tab === name);
    byId(tab).hidden = tab !== name;
  }
}

/** Draws the part that holds a countdown, if that has moved. */
export function drawHeading() {
  if (!delivery) return;
  const heading = el("h2", "", resultBadge(delivery), el("span", "topic", delivery.topic || "no topic"), el("span", "id", `#${delivery.id}`), tags(delivery));
  if (!byId("heading").firstChild?.isEqualNode(heading)) fill(byId("heading"), heading);
}

const shownAttempt = () => delivery?.attempts.find((a) => a.attempt === chosenAttempt) ?? delivery?.attempts.at(-1);

/** @param {number} number */
function chooseAttempt(number) {
  chosenAttempt = number === delivery?.last?.attempt ? 0 : number;
  draw();
}

function draw() {
  if (!delivery) return;
  const d = delivery, attempt = shownAttempt();
  drawHeading();
  fill(byId("summary"),
    el("p", "url", el("b", "", "POST "), d.url),
    facts(d),
    attempt?.cause && el("p", `callout ${tone(attempt)}`, attempt.cause),
    d.removal && el("p", "callout warn", d.removal));
  drawTimeline(d, attempt?.attempt ?? 0, chooseAttempt);
  drawWaterfall(d.origin === "received" ? undefined : attempt); // listen's own answer has no steps

  const name = `delivery-${d.id}`;
  drawPanel("request", `${name} ${d.created}`, async () => messageView(d.request, await api.part(d.id, "body"), name));
  fill(byId("response-tab"), "Response", attempt && d.attempts.length > 1 && el("small", "", ` to ${ordinal(attempt.attempt)}`));
  drawPanel("response", `${name} ${attempt?.start}`, async () => {
    if (!attempt) return el("p", "empty", pending(d) ? "Waiting for the handler’s answer…" : "No attempt has been recorded.");
    if (!attempt.status) return el("p", "empty", `No answer came (${attempt.result}).`);
    return messageView(attempt.response, await api.part(d.id, attempt.attempt), `${name}-response-${attempt.attempt}`);
  });
}

/** @param {Detail} d */
function facts(d) {
  const all = [
    [cameIn(d) ? "Received" : "Sent", when(d.created)],
    ["Shop", d.shop],
    ["Folder", folderName(d.app), d.app],
    ["Expects", d.expect ? String(d.expect) : ""],
    ["Note", d.note],
  ];
  return el("dl", "facts", ...all.map(([name, value, title = ""]) =>
    value && Object.assign(el("div", "", el("dt", "", name), el("dd", "", value)), { title })));
}

/**
 * Leaves a panel alone while it shows the same thing, so that a retry undoes no folding.
 * @param {string} id @param {string} subject @param {() => Promise<HTMLElement>} build
 */
async function drawPanel(id, subject, build) {
  const panel = byId(id);
  if (panel.dataset.subject === subject) return;
  panel.dataset.subject = subject;
  let failed = false;
  const view = await build().catch((error) => {
    failed = true;
    return el("p", "callout bad", reason(error));
  });
  if (panel.dataset.subject !== subject) return;
  if (failed) delete panel.dataset.subject;
  fill(panel, view);
}
