// A delivery's attempts in order, with the waits between them.

/** @import {Attempt, Detail} from "./api.js" */
import { attemptBadge } from "./badges.js";
import { button, byId, el, fill } from "./dom.js";
import { count, duration, ordinal, when } from "./words.js";

/** @param {Detail} delivery @param {number} shown @param {(attempt: number) => void} choose */
export function drawTimeline({ attempts, next_retry }, shown, choose) {
  const timeline = byId("timeline");
  timeline.hidden = attempts.length < 2 && !next_retry;
  const focused = [...timeline.querySelectorAll("button")].findIndex((stop) => stop === document.activeElement);

  const stops = attempts.map((a) => {
    const stop = button("stop", attemptBadge(a), () => choose(a.attempt));
    stop.append(el("small", "", ordinal(a.attempt)));
    stop.title = `Attempt ${a.attempt} at ${when(a.start)} took ${duration(a.total_ms)}`;
    stop.ariaPressed = String(a.attempt === shown);
    return stop;
  });
  fill(timeline,
    el("header", "", el("h3", "", count(attempts.length, "attempt", "attempts")), el("small", "", "under each wait is the one that Shopify would make")),
    el("ol", "",
      ...attempts.map((a, i) => el("li", "", stops[i], Boolean(attempts[i + 1] ?? next_retry) && wait(a, attempts[i + 1]))),
      next_retry && el("li", "", el("span", "stop", el("span", "badge next", "next"), el("small", "", ordinal(attempts.length + 1))))));
  stops[focused]?.focus();
}

/** A retry that was paused or fired early did not wait as planned. @param {Attempt} a @param {Attempt | undefined} next */
function wait(a, next) {
  const real = next ? Math.max(Date.parse(next.start) - Date.parse(a.start) - a.total_ms, 0) : (a.retry_in_ms ?? 0);
  return el("span", "wait", el("span", "", duration(real)), el("span", "", duration(a.shopify_retry_in_ms ?? 0)));
}
