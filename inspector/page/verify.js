// The dialog that checks a pasted body against a signature.

import { verify } from "./api.js";
import { byId, showText, typed } from "./dom.js";
import { errorText } from "./words.js";

const dialog = typed("verify", HTMLDialogElement);
const body = typed("verify-body", HTMLTextAreaElement);
const file = typed("verify-file", HTMLInputElement);

export const openVerifier = () => dialog.showModal();

export function setUpVerifier() {
  dialog.addEventListener("input", (event) => {
    // The body has one source at a time.
    if (event.target === body) file.value = "";
    if (event.target === file) body.value = "";
    showText("verdict", "");
  });
  dialog.addEventListener("submit", async (event) => {
    event.preventDefault();
    try {
      const { valid, cause } = await verify(file.files?.[0] ?? body.value, typed("verify-signature", HTMLInputElement).value);
      showVerdict(valid ? "good" : "bad", valid ? "✓ The signature matches." : `✗ No match: ${cause}`);
    } catch (error) {
      showVerdict("warn", `Not checked: ${errorText(error)}`);
    }
  });
}

/** @param {string} tone @param {string} text */
function showVerdict(tone, text) {
  byId("verdict").className = `callout ${tone}`;
  showText("verdict", text);
}
