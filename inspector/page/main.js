// Joins the parts of the page, and holds which delivery is chosen.

/** @import {News} from "./api.js" */
import { copyCurl, replay } from "./actions.js";
import { Deliveries } from "./deliveries.js";
import { drawHeading, moveAttempt, showDelivery, showTab } from "./detail.js";
import { byId, el, fill, onPress, typed } from "./dom.js";
import { openEditor, setUpEditor } from "./edit.js";
import { connect } from "./feed.js";
import { bindKeys } from "./keys.js";
import { drawList, scrollToRow } from "./list.js";
import { drawPlot } from "./plot.js";
import { restoreTheme, switchTheme } from "./theme.js";
import { dismissToasts } from "./toast.js";
import { openVerifier, setUpVerifier } from "./verify.js";
import { folderName, pending } from "./words.js";

const search = typed("search", HTMLInputElement);
const deliveries = new Deliveries(draw);
const inAddress = () => Number(/^#(\d+)$/.exec(location.hash)?.[1] ?? 0);

let ownApp = "";
let chosen = inAddress();
/** The newest delivery is chosen until the user picks one, or works in its pane. */
let following = !chosen;
/** How many of the listed deliveries are owed an attempt. */
let waiting = 0;

function draw() {
  const { rows, filtered, error } = deliveries;
  const newest = rows[0]?.id ?? 0;
  if (following && chosen !== newest) showDelivery((chosen = newest));
  drawList(deliveries, chosen, ownApp);
  drawPlot(rows, chosen);
  byId("follow").ariaPressed = String(following);
  byId("welcome").hidden = Boolean(chosen || filtered || error);
  if (following) scrollToRow(chosen);
  // The address names the chosen delivery, so that a reload comes back to it.
  if (inAddress() !== (following ? 0 : chosen)) history.replaceState(null, "", following ? location.search : `#${chosen}`);
}

/** @param {number} id */
function choose(id) {
  following = !id;
  if (id !== chosen) showDelivery((chosen = id));
  draw();
  scrollToRow(id);
}

function follow() {
  following = true;
  draw();
}

/** @param {number} step */
function move(step) {
  const at = deliveries.rows.findIndex((row) => row.id === chosen);
  const next = deliveries.rows[at < 0 ? 0 : at + step];
  if (next) choose(next.id);
  else if (step > 0 && deliveries.more) deliveries.showOlder();
  byId("list").focus({ preventScroll: true });
}

/** A narrow window has room for only one of the two. @param {"list" | "detail"} view */
function enter(view) {
  document.body.dataset.view = view;
  byId(view).focus({ preventScroll: true });
}

/** @param {News} news */
function hear(news) {
  const { app, secret_source, no_secret } = news.setup;
  const secret = no_secret ? "no secret" : `secret from ${secret_source}`;
  ownApp = app;
  fill(byId("setup"), el("b", "", folderName(app)), " · ", el("span", no_secret ? "warn" : "", secret));
  byId("setup").title = no_secret || app;
  byId("only-app").title = `Only deliveries from ${app}`;
  byId("verify-secret").textContent = no_secret || `Checks with the ${secret}, and looks for the cause if it fails.`;
  deliveries.hear(news);
  if (news.reset || byId("detail").hidden || news.deliveries.some((row) => row.id === chosen)) showDelivery(chosen);
}

function countDown() {
  const before = waiting;
  waiting = deliveries.rows.filter(pending).length;
  if (waiting) {
    drawList(deliveries, chosen, ownApp);
    drawHeading();
  }
  // The retry of a process that was killed becomes a dead letter by time alone, of which the feed says nothing.
  if (waiting < before) {
    deliveries.refresh();
    showDelivery(chosen);
  }
}

/** @param {string} id @param {(on: boolean) => void} change */
function toggle(id, change) {
  const on = byId(id).ariaPressed !== "true";
  byId(id).ariaPressed = String(on);
  change(on);
}

const onlyDead = () => toggle("only-dead", (dead) => deliveries.narrow({ dead }));
const onlyApp = () => toggle("only-app", (on) => deliveries.narrow({ app: on ? ownApp : "" }));
const sendAgain = () => replay({});
const sendTwice = () => replay({ copies: 2, together: true });
const openKeys = () => typed("keys", HTMLDialogElement).showModal();

bindKeys([
  [["j", "ArrowDown"], "Older delivery", () => move(1)],
  [["k", "ArrowUp"], "Newer delivery", () => move(-1)],
  [["g"], "Follow the newest", follow],
  [["Enter"], "Go to the delivery", () => (choose(chosen), enter("detail"))],
  [["Escape"], "Back to the list", () => (dismissToasts(), enter("list"))],
  [["/"], "Search", () => (enter("list"), search.select())],
  [["l"], "Only dead letters", onlyDead],
  [["a"], "Only this app", onlyApp],
  [["1"], "Request", () => showTab("request")],
  [["2"], "Response", () => showTab("response")],
  [["["], "Earlier attempt", () => moveAttempt(-1)],
  [["]"], "Later attempt", () => moveAttempt(1)],
  [["r"], "Replay", sendAgain],
  [["d"], "Duplicate", sendTwice],
  [["e"], "Edit and send", openEditor],
  [["c"], "Copy as curl", copyCurl],
  [["v"], "Verify a signature", openVerifier],
  [["t"], "Light or dark", switchTheme],
  [["?"], "These keys", openKeys],
]);

const buttons = {
  "only-dead": onlyDead,
  "only-app": onlyApp,
  follow: () => (following ? choose(chosen) : follow()),
  older: () => deliveries.showOlder(),
  back: () => enter("list"),
  "request-tab": () => showTab("request"),
  "response-tab": () => showTab("response"),
  replay: sendAgain,
  duplicate: sendTwice,
  "open-edit": openEditor,
  "copy-curl": copyCurl,
  "open-verify": openVerifier,
  theme: switchTheme,
  "open-keys": openKeys,
};
for (const [id, press] of Object.entries(buttons)) onPress(id, press);

document.addEventListener("click", ({ target }) => {
  if (!(target instanceof Element)) return;
  if (target.matches("[data-close]")) target.closest("dialog")?.close();
  const id = target.closest("[data-delivery]")?.getAttribute("data-delivery");
  if (id) {
    choose(Number(id));
    document.body.dataset.view = "detail";
  }
});
for (const id of ["timeline", "request", "response"]) byId(id).addEventListener("click", () => choose(chosen));
search.addEventListener("input", () => deliveries.narrow({ search: search.value.trim() }));
search.addEventListener("keydown", ({ key }) => (key === "Enter" || (key === "Escape" && !search.value)) && byId("list").focus());
addEventListener("hashchange", () => choose(inAddress()));

setUpEditor();
setUpVerifier();
document.body.dataset.view = chosen ? "detail" : "list";
deliveries.refresh();
connect(hear);
setInterval(countDown, 250);
restoreTheme(); // last, as a browser may forbid storage
