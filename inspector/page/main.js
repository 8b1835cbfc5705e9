// Joins the parts of the page, and keeps track of the chosen delivery.

/** @import {FeedMessage, Row} from "./api.js" */
import { copyCurl, replay } from "./actions.js";
import { Deliveries } from "./deliveries.js";
import { drawHeading, moveAttempt, showDelivery, showTab } from "./detail.js";
import { byId, onPress, typed } from "./dom.js";
import { openEditor, setUpEditor } from "./edit.js";
import { connect } from "./feed.js";
import { bindKeys } from "./keys.js";
import { drawList, scrollToChosen } from "./list.js";
import { drawPlot } from "./plot.js";
import { applyTrouble, drawRun, nextTrouble, restartApp } from "./run.js";
import { drawSetup } from "./setup.js";
import { restoreTheme, switchTheme } from "./theme.js";
import { dismissToasts } from "./toast.js";
import { openVerifier, setUpVerifier } from "./verify.js";
import { pending } from "./words.js";

const search = typed("search", HTMLInputElement);
const deliveries = new Deliveries(draw);
const idInAddress = () => Number(/^#(\d+)$/.exec(location.hash)?.[1] ?? 0);

let ownApp = "";
let chosen = idInAddress();
/** The newest delivery is chosen until the user picks one, or works in its pane. */
let following = !chosen;
/** How many of the listed deliveries are waiting for an attempt. */
let pendingCount = 0;

function draw() {
  const { choosable, filtered, error } = deliveries;
  if (following) setChosen(newestToFollow(choosable));
  drawList(deliveries, chosen, ownApp);
  drawPlot(choosable.filter((row) => !row.folded), chosen);
  byId("follow").ariaPressed = String(following);
  byId("welcome").hidden = Boolean(chosen || filtered || error);
  if (following) scrollToChosen();
  // The address names the chosen delivery, so that a reload comes back to it.
  if (idInAddress() !== (following ? 0 : chosen)) history.replaceState(null, "", following ? location.search : `#${chosen}`);
}

/** An update that the app's own write has caused would take the user's delivery off the screen. @param {Row[]} rows */
function newestToFollow(rows) {
  return (rows.find((row) => row.origin !== "caused") ?? rows[0])?.id ?? 0;
}

/** @param {number} id */
function setChosen(id) {
  if (id === chosen) return;
  chosen = id;
  showDelivery(id);
}

/** Chooses a delivery for the user. With 0 the page follows the newest. @param {number} id */
function choose(id) {
  following = !id;
  setChosen(id);
  draw();
  scrollToChosen();
}

function follow() {
  following = true;
  draw();
}

/** @param {number} step */
function move(step) {
  const { choosable } = deliveries;
  const index = choosable.findIndex((row) => row.id === chosen);
  const next = choosable[index < 0 ? 0 : index + step];
  if (next) choose(next.id);
  else if (step > 0 && deliveries.more) deliveries.showOlder();
  byId("list").focus({ preventScroll: true });
}

/** Opens or folds the group of the chosen delivery. */
function toggleChosenGroup() {
  const group = deliveries.choosable.find((row) => row.id === chosen)?.group;
  const heading = deliveries.rows.find((row) => row.folded && row.group === group);
  if (!group || !heading) return;
  choose(heading.id);
  deliveries.toggleGroup(group);
}

/** A narrow window has room for only one of the two. @param {"list" | "detail"} view */
function showView(view) {
  document.body.dataset.view = view;
  byId(view).focus({ preventScroll: true });
}

function openChosen() {
  if (deliveries.choosable.find((row) => row.id === chosen)?.folded) {
    toggleChosenGroup();
    return;
  }
  choose(chosen);
  showView("detail");
}

function backToList() {
  dismissToasts();
  showView("list");
}

function startSearch() {
  showView("list");
  search.select();
}

/** @param {FeedMessage} message */
function onFeedMessage(message) {
  ownApp = message.setup.app;
  drawSetup(message.setup);
  drawRun(message.run);
  deliveries.update(message);
  // A delivery that overlapped the chosen one may bring the effects of both.
  const chosenChanged = message.deliveries.some((row) => row.id === chosen || row.last?.effect_mark);
  if (message.reset || chosenChanged || byId("detail").hidden) showDelivery(chosen);
}

function updateCountdowns() {
  const before = pendingCount;
  pendingCount = deliveries.choosable.filter(pending).length;
  if (pendingCount) {
    drawList(deliveries, chosen, ownApp);
    drawHeading();
  }
  // The retry of a process that was killed becomes a dead letter by time alone, and the feed does not report that.
  if (pendingCount < before) {
    deliveries.refresh();
    showDelivery(chosen);
  }
}

/** Flips a button that is on or off, and returns its new state. @param {string} id */
function flip(id) {
  const on = byId(id).ariaPressed !== "true";
  byId(id).ariaPressed = String(on);
  return on;
}

const toggleOnlyDead = () => deliveries.setFilter({ dead: flip("only-dead") });
const toggleOnlyApp = () => deliveries.setFilter({ app: flip("only-app") ? ownApp : "" });
const sendAgain = () => replay({});
const sendTwice = () => replay({ copies: 2, together: true });
const openKeys = () => typed("keys", HTMLDialogElement).showModal();

bindKeys([
  [["j", "ArrowDown"], "Older delivery", () => move(1)],
  [["k", "ArrowUp"], "Newer delivery", () => move(-1)],
  [["g"], "Follow the newest", follow],
  [["Enter"], "Go to the delivery", openChosen],
  [["Escape"], "Back to the list", backToList],
  [["f"], "Open or fold a group", toggleChosenGroup],
  [["/"], "Search", startSearch],
  [["l"], "Only dead letters", toggleOnlyDead],
  [["a"], "Only this app", toggleOnlyApp],
  [["1"], "Request", () => showTab("request")],
  [["2"], "Response", () => showTab("response")],
  [["3"], "Effects", () => showTab("effects")],
  [["["], "Earlier attempt", () => moveAttempt(-1)],
  [["]"], "Later attempt", () => moveAttempt(1)],
  [["r"], "Replay", sendAgain],
  [["d"], "Duplicate", sendTwice],
  [["e"], "Edit and send", openEditor],
  [["c"], "Copy as curl", copyCurl],
  [["s"], "Next API trouble", nextTrouble],
  [["R"], "Restart the app", restartApp],
  [["v"], "Verify a signature", openVerifier],
  [["t"], "Light or dark", switchTheme],
  [["?"], "These keys", openKeys],
]);

const buttons = {
  "only-dead": toggleOnlyDead,
  "only-app": toggleOnlyApp,
  follow: () => (following ? choose(chosen) : follow()),
  older: () => deliveries.showOlder(),
  back: () => showView("list"),
  "request-tab": () => showTab("request"),
  "response-tab": () => showTab("response"),
  "effects-tab": () => showTab("effects"),
  replay: sendAgain,
  duplicate: sendTwice,
  "open-edit": openEditor,
  "copy-curl": copyCurl,
  "open-verify": openVerifier,
  restart: restartApp,
  theme: switchTheme,
  "open-keys": openKeys,
};
for (const [id, press] of Object.entries(buttons)) onPress(id, press);

document.addEventListener("click", ({ target }) => {
  if (!(target instanceof Element)) return;
  if (target.matches("[data-close]")) target.closest("dialog")?.close();
  const clicked = target.closest("[data-delivery]");
  if (!clicked) return;
  choose(Number(clicked.getAttribute("data-delivery")));
  const group = clicked.getAttribute("data-group");
  if (group) deliveries.toggleGroup(Number(group));
  else document.body.dataset.view = "detail";
});
// Working in the pane stops the following, so that a new delivery does not take its place.
for (const id of ["timeline", "request", "response", "effects"]) byId(id).addEventListener("click", () => choose(chosen));
byId("trouble").addEventListener("change", applyTrouble);
search.addEventListener("input", () => deliveries.setFilter({ search: search.value.trim() }));
search.addEventListener("keydown", ({ key }) => {
  if (key === "Enter" || (key === "Escape" && !search.value)) byId("list").focus();
});
addEventListener("hashchange", () => choose(idInAddress()));

setUpEditor();
setUpVerifier();
document.body.dataset.view = chosen ? "detail" : "list";
deliveries.refresh();
connect(onFeedMessage);
setInterval(updateCountdowns, 250);
restoreTheme(); // This comes last, because a browser may forbid storage.
