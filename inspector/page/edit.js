// The dialog that changes a payload and sends it.

import { report } from "./actions.js";
import * as api from "./api.js";
import { shownDelivery } from "./detail.js";
import { byId, say, typed } from "./dom.js";
import { indent } from "./json.js";
import { textOf } from "./raw.js";
import { toast } from "./toast.js";
import { reason } from "./words.js";

const dialog = typed("edit", HTMLDialogElement);
const field = typed("edit-text", HTMLTextAreaElement);
const raw = typed("edit-raw", HTMLInputElement);
const send = typed("edit-send", HTMLButtonElement);

/** A text field grows slow with its lines, so past this size a line item gets only one. */
const largePayload = 200_000;

/** The delivery whose payload is in the field. A draft is kept until it is sent, or another is edited. */
let editing = 0;

export async function openEditor() {
  const delivery = await shownDelivery();
  if (!delivery) return;
  if (delivery.id !== editing) {
    try {
      const text = textOf(await api.part(delivery.id, "payload"));
      if (text === undefined) throw new Error("the body is not UTF-8 text; save it, change the file, and use hookdrill send --raw FILE");
      raw.checked = !delivery.request.json;
      field.value = raw.checked ? text : indent(text, text.length > largePayload ? 2 : Infinity);
    } catch (error) {
      toast("bad", "This payload cannot be edited", reason(error));
      return;
    }
    editing = delivery.id;
    byId("edit-title").textContent = `Edit and send ${delivery.topic} #${delivery.id}`;
    say("edit-error", "");
    field.setSelectionRange(0, 0);
  }
  dialog.showModal();
}

export function setUpEditor() {
  dialog.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (send.disabled) return;
    send.disabled = true;
    say("edit-error", "");
    try {
      const how = { edit: raw.checked ? "raw" : "json", new_id: typed("edit-new-id", HTMLInputElement).checked };
      report(await api.replay(editing, how, field.value));
      editing = 0;
      dialog.close();
    } catch (error) {
      say("edit-error", reason(error));
      goToLine(reason(error));
    }
    send.disabled = false;
  });
}

/** Puts the caret where an error in the JSON is. @param {string} error */
function goToLine(error) {
  const place = /^line (\d+), column (\d+)/.exec(error);
  if (!place) return;
  const above = field.value.split("\n", Number(place[1]) - 1);
  const at = above.reduce((sum, line) => sum + line.length + 1, 0) + Number(place[2]) - 1;
  field.focus();
  field.setSelectionRange(at, at + 1);
  field.scrollTop = above.length * parseFloat(getComputedStyle(field).lineHeight) - field.clientHeight / 2;
}
