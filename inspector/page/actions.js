// What can be done with the delivery that is shown.

/** @import {Query, Sent} from "./api.js" */
import * as api from "./api.js";
import { copy } from "./clipboard.js";
import { shownDelivery } from "./detail.js";
import { el } from "./dom.js";
import { toast } from "./toast.js";
import { duration, errorText, result, tone } from "./words.js";

/** @param {Query} how */
export async function replay(how) {
  const delivery = await shownDelivery();
  if (!delivery) return;
  const sending = toast("idle", `Sending #${delivery.id} again…`);
  try {
    reportSent(await api.replay(delivery.id, how));
  } catch (error) {
    toast("bad", "The replay did not go through", errorText(error));
  }
  sending.remove();
}

/** @param {Sent} sent */
export function reportSent({ deliveries, notes }) {
  const attempts = deliveries.flatMap((row) => (row.last ? [{ id: row.id, ...row.last }] : []));
  const worst = attempts.find((a) => !a.ok) ?? attempts[0];
  const results = attempts.map((a) => `#${a.id} ${result(a)} in ${duration(a.total_ms)}`);
  if (!worst) return;
  const link = el("a", "", "Show");
  link.href = `#${worst.id}`;
  toast(notes.length && worst.ok ? "warn" : tone(worst), el("span", "", `Sent ${results.join(", ")}`, link), ...notes);
}

export async function copyCurl() {
  const delivery = await shownDelivery();
  if (!delivery) return;
  try {
    await copy(new TextDecoder().decode(await api.part(delivery.id, "curl")), "the curl command");
  } catch (error) {
    toast("bad", "Nothing was copied", errorText(error));
  }
}
