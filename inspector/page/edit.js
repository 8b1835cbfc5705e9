// The dialog that changes a payload and sends it.

/** @import {Detail} from "./api.js" */
import { askForShop, reportSent } from "./actions.js";
import * as api from "./api.js";
import { shownDelivery } from "./detail.js";
import { byId, showText, typed } from "./dom.js";
import { indent } from "./json.js";
import { textOf } from "./raw.js";
import { toast } from "./toast.js";
import { errorText } from "./words.js";

const dialog = typed("edit", HTMLDialogElement);
const field = typed("edit-text", HTMLTextAreaElement);
const raw = typed("edit-raw", HTMLInputElement);
const send = typed("edit-send", HTMLButtonElement);

/** A text field grows slow with its lines, so past this size a line item gets only one. */
const largePayload = 200_000;

/** The delivery whose payload is in the field. A draft is kept until it is sent, or another is edited. @type {Detail | undefined} */
let editing;

export async function openEditor() {
  const delivery = await shownDelivery();
  if (!delivery) return;
  if (delivery.id !== editing?.id) {
    try {
      const text = textOf(await api.part(delivery.id, "payload"));
      if (text === undefined) throw new Error("the body is not UTF-8 text; save it, change the file, and use hookdrill send --raw FILE");
      raw.checked = !delivery.request.json;
      field.value = raw.checked ? text : indent(text, text.length > largePayload ? 2 : Infinity);
    } catch (error) {
      toast("bad", "This payload cannot be edited", errorText(error));
      return;
    }
    editing = delivery;
    byId("edit-title").textContent = `Edit and send ${delivery.topic} #${delivery.id}`;
    showText("edit-error", "");
    field.setSelectionRange(0, 0);
  }
  dialog.showModal();
}

export function setUpEditor() {
  dialog.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (send.disabled || !editing) return;
    const confirm_shop = await askForShop(editing);
    if (confirm_shop === undefined) return;
    send.disabled = true;
    showText("edit-error", "");
    try {
      const how = { edit: raw.checked ? "raw" : "json", new_id: typed("edit-new-id", HTMLInputElement).checked, confirm_shop };
      reportSent(await api.replay(editing.id, how, field.value));
      editing = undefined;
      dialog.close();
    } catch (error) {
      showText("edit-error", errorText(error));
      if (error instanceof api.Refusal && error.line) selectPlace(error.line, error.column);
    }
    send.disabled = false;
  });
}

/** Selects one character of the field. Both numbers count from 1. @param {number} line @param {number} column */
function selectPlace(line, column) {
  const above = field.value.split("\n", line - 1);
  const at = above.reduce((sum, text) => sum + text.length + 1, 0) + column - 1;
  field.focus();
  field.setSelectionRange(at, at + 1);
  field.scrollTop = above.length * parseFloat(getComputedStyle(field).lineHeight) - field.clientHeight / 2;
}
