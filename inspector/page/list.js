// The list of deliveries.

/** @import {Row} from "./api.js" */
/** @import {Deliveries} from "./deliveries.js" */
import { resultBadge, tags } from "./badges.js";
import { byId, el, fill, say } from "./dom.js";
import { count, duration, folderName, pending, toneOfTime, totalLimit, when } from "./words.js";

/** Each delivery keeps its element, and is drawn again only when its look changes. @type {Map<number, {item: HTMLElement, look: string}>} */
let drawn = new Map();

/** @param {Deliveries} deliveries @param {number} chosen @param {string} ownApp */
export function drawList(deliveries, chosen, ownApp) {
  const list = byId("list");
  const before = drawn;
  drawn = new Map();
  for (const row of deliveries.rows) {
    const item = before.get(row.id)?.item ?? newItem(row.id);
    const look = JSON.stringify([row, pending(row), ownApp]);
    if (look !== before.get(row.id)?.look) drawRow(item, row, ownApp);
    item.ariaSelected = String(row.id === chosen);
    drawn.set(row.id, { item, look });
  }
  for (const [id, { item }] of before) if (!drawn.has(id)) item.remove();
  let next = list.firstElementChild;
  for (const { item } of drawn.values()) {
    if (item === next) next = item.nextElementSibling;
    else list.insertBefore(item, next);
  }
  list.setAttribute("aria-activedescendant", drawn.get(chosen)?.item.id ?? "");
  byId("older").hidden = !deliveries.more;
  say("list-empty", drawn.size ? "" : deliveries.error || nothingFound(deliveries.filter));
}

/** @param {number} id */
export const scrollToRow = (id) => drawn.get(id)?.item.scrollIntoView({ block: "nearest" });

/** @param {Deliveries["filter"]} filter */
function nothingFound({ search, dead, app }) {
  const what = `No ${dead ? "dead letters" : "deliveries"}${app && " from this app"}`;
  return search ? `${what} match “${search}”.` : `${what}${dead ? "" : " yet"}.`;
}

/** @param {number} id */
function newItem(id) {
  const item = el("li");
  item.id = `delivery-${id}`;
  item.role = "option";
  item.dataset.delivery = String(id);
  return item;
}

/** @param {HTMLElement} item @param {Row} row @param {string} ownApp */
function drawRow(item, row, ownApp) {
  const { last } = row;
  const remarks = [
    last && last.attempt > 1 && count(last.attempt, "attempt", "attempts"),
    row.note,
    ownApp && row.app && row.app !== ownApp && `from ${folderName(row.app)}`,
  ].filter(Boolean);
  fill(item,
    el("span", "id", String(row.id)),
    el("span", "line",
      el("span", "topic", row.topic || "no topic"),
      last && el("span", `took ${toneOfTime(last.total_ms, totalLimit)}`, duration(last.total_ms)),
      resultBadge(row)),
    el("span", "line second",
      tags(row),
      el("span", "remarks", remarks.join(" · ") || row.url.replace(/^https?:\/\//, "")),
      el("time", "", when(row.created))));
}
