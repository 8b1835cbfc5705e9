import { button, byId, el } from "./dom.js";

const maxToasts = 3;
const shownFor = 6000;

/** Tells how an action went. One with more to read stays until it is dismissed. @param {string} tone @param {string | Node} title @param {string[]} lines */
export function toast(tone, title, ...lines) {
  const close = button("quiet", "✕", () => message.remove());
  close.ariaLabel = "Dismiss";
  const message = el("div", `toast ${tone}`, el("div", "", el("b", "", title), ...lines.map((line) => el("p", "", line))), close);
  const all = byId("toasts");
  all.append(message);
  if (all.childElementCount > maxToasts) all.firstElementChild?.remove();
  if (lines.length === 0) setTimeout(() => message.remove(), shownFor);
  return message;
}

export const dismissToasts = () => byId("toasts").replaceChildren();
