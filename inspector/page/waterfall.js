// Where the time of one attempt went, against Shopify's limits.

/** @import {Attempt} from "./api.js" */
import { byId, el, fill } from "./dom.js";
import { connectLimit, duration, toneOfTime, totalLimit } from "./words.js";

/** @typedef {{name: string, from: number, to: number, tone?: string, text?: string}} Step */

/** @param {Attempt} a @returns {Step[]} */
function stepsOf(a) {
  const handshake = a.connect_ms - a.tls_ms, sent = a.connect_ms + a.write_ms;
  const connecting = toneOfTime(a.connect_ms, connectLimit);
  // A late answer has its first byte after the attempt has ended.
  const answered = a.first_byte_ms > 0 && a.first_byte_ms <= a.total_ms;
  const connected = !["unreachable", "connect_timeout", "tls_error"].includes(a.outcome);
  return [
    a.dns_ms > 0 && { name: "DNS", from: 0, to: a.dns_ms, tone: connecting },
    { name: "Connect", from: a.dns_ms, to: handshake, tone: connecting, text: a.reused ? "reused" : undefined },
    a.tls_ms > 0 && { name: "TLS", from: handshake, to: a.connect_ms, tone: connecting },
    connected && { name: "Write", from: a.connect_ms, to: sent },
    connected && { name: "Wait", from: sent, to: answered ? a.first_byte_ms : a.total_ms },
    answered && { name: "Read", from: a.first_byte_ms, to: a.total_ms },
    { name: "Total", from: 0, to: a.total_ms, tone: a.outcome.endsWith("timeout") ? "bad" : toneOfTime(a.total_ms, totalLimit) },
    a.late_ms !== undefined && { name: `Late ${a.late_status}`, from: a.total_ms, to: a.late_ms, tone: "late", text: duration(a.late_ms) },
  ].filter((step) => step !== false);
}

/** @param {Attempt | undefined} attempt */
export function drawWaterfall(attempt) {
  byId("waterfall").hidden = !attempt;
  if (!attempt) return;
  const whole = 1.04 * Math.max(totalLimit, attempt.total_ms, attempt.late_ms ?? 0);
  /** @param {HTMLElement} element @param {number} from @param {number} to */
  const place = (element, from, to) => {
    element.style.left = `${(100 * from) / whole}%`;
    element.style.width = `${(100 * Math.max(to - from, 0)) / whole}%`;
    return element;
  };
  /** @param {number} ms @param {string} what */
  const limit = (ms, what) => place(el("span", "limit", el("span", "", el("b", "", duration(ms)), ` ${what}`)), ms, ms);
  fill(byId("waterfall"),
    el("h3", "", "Timing"),
    el("div", "limits", limit(connectLimit, "to connect"), limit(totalLimit, "in all")),
    ...stepsOf(attempt).map((step) => el("div", step.name === "Total" ? "step total" : "step",
      el("span", "", step.name),
      el("span", "length", step.text ?? duration(Math.max(step.to - step.from, 0))),
      el("span", "track", place(el("span", `bar ${step.tone ?? ""}`), step.from, step.to)))));
}
