// A question with a few choices, in a dialog.

import { button, byId, fill, typed } from "./dom.js";

/**
 * Returns the value of the choice, or undefined if the user cancels. The first choice is the safe one.
 * @template T
 * @param {string} title @param {string} text @param {[label: string, value: T][]} choices
 * @returns {Promise<T | undefined>}
 */
export function ask(title, text, choices) {
  const dialog = typed("ask", HTMLDialogElement);
  byId("ask-title").textContent = title;
  byId("ask-text").textContent = text;
  return new Promise((resolve) => {
    /** @param {T} value */
    const choose = (value) => {
      resolve(value);
      dialog.close();
    };
    fill(byId("ask-choices"), ...choices.map(([label, value], i) => button(i === 0 ? "primary" : "", label, () => choose(value))));
    // The event of an earlier question can come after this one has been opened.
    dialog.onclose = () => dialog.open || resolve(undefined);
    dialog.showModal();
  });
}
