import { typed } from "./dom.js";
import { toast } from "./toast.js";

/** @param {string} text @param {string} what */
export async function copy(text, what) {
  try {
    await navigator.clipboard.writeText(text);
    toast("good", `Copied ${what}`);
  } catch {
    const field = typed("copy-text", HTMLTextAreaElement);
    field.value = text;
    typed("copy", HTMLDialogElement).showModal();
    field.select();
  }
}
