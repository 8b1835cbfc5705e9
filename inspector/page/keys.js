// The keyboard. One table gives both the keys and their list.

import { byId, el, fill } from "./dom.js";

/** @typedef {[keys: string[], help: string, act: () => void]} Binding */

/** @type {Record<string, string>} */
const labels = { ArrowDown: "↓", ArrowUp: "↑", Escape: "Esc" };

/** @param {Binding[]} bindings */
export function bindKeys(bindings) {
  fill(byId("key-list"), ...bindings.map(([keys, help]) =>
    el("div", "", el("dt", "", ...keys.map((key) => el("kbd", "", labels[key] ?? key))), el("dd", "", help))));

  document.addEventListener("keydown", (event) => {
    const dialog = document.querySelector("dialog[open]");
    if (dialog) {
      if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) dialog.querySelector("form")?.requestSubmit();
    } else if (isShortcut(event)) {
      const act = bindings.find(([keys]) => keys.includes(event.key))?.[2];
      if (act) event.preventDefault();
      // A key that is held down may move, but must not send again and again.
      if (!event.repeat || /^(j|k|Arrow.*)$/.test(event.key)) act?.();
    }
  });
}

/**
 * Returns false for the browser's own shortcuts, typing in a field, Enter on a button, and arrows that scroll the detail.
 * @param {KeyboardEvent} event
 */
function isShortcut(event) {
  const { key, target } = event;
  // Many layouts need AltGr for [ and ], and Windows reports it as Ctrl with Alt.
  if (event.metaKey || ((event.ctrlKey || event.altKey) && !/^[[\]]$/.test(key)) || !(target instanceof Element)) return false;
  if (target.matches("input")) return key === "ArrowDown";
  if (target.matches("select") && key.startsWith("Arrow")) return false;
  if (key === "Enter") return target.matches("body, #list");
  return !(key.startsWith("Arrow") && target.closest(".pane"));
}
