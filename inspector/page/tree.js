// JSON that folds. Only what is unfolded is built, so size costs little.

/** @import {Span} from "./json.js" */
import { button, el } from "./dom.js";
import { members, readable, root } from "./json.js";
import { count } from "./words.js";

const membersAtOnce = 200;
const longestText = 2000;
const previewLength = 160;

/** @param {string} text valid JSON @param {number} lines about how many to unfold; the top level always is */
export function tree(text, lines) {
  return el("div", "tree", node(text, root(text), { lines }, true));
}

/** @param {string} text @param {Span} span @param {{lines: number}} budget @returns {HTMLElement} */
function node(text, span, budget, open = budget.lines > 0) {
  const label = el("span", "", ...(span.key ? [el("span", "key", readable(span.key).slice(1, -1)), ": "] : []));
  const first = text[span.from];
  const last = text[span.to - 1];
  if (!"[{".includes(first)) return el("div", "leaf", label, scalar(text.slice(span.from, span.to)));
  const inside = members(text, span);
  if (inside.length === 0) return el("div", "leaf", label, first + last);

  const amount = first === "[" ? count(inside.length, "item", "items") : count(inside.length, "key", "keys");
  const preview = text.slice(span.from + 1, Math.min(span.to - 1, span.from + previewLength));
  const children = el("div", "children");
  const folder = el("details", "",
    el("summary", "", label, first, el("span", "folded", el("span", "amount", amount), last, el("span", "preview", preview))),
    children,
    el("div", "leaf", last));

  /** @param {number} from */
  const build = (from) => {
    const some = inside.slice(from, from + membersAtOnce);
    const left = inside.length - from - some.length;
    budget.lines -= some.length;
    children.append(...some.map((member) => node(text, member, budget)));
    if (left === 0) return;
    const more = button("link", `Show more (${left.toLocaleString("en")} left)`, () => {
      more.remove();
      build(from + membersAtOnce);
    });
    children.append(more);
  };
  folder.open = open;
  if (open) build(0);
  else folder.addEventListener("toggle", () => build(0), { once: true });
  return folder;
}

/** @param {string} literal */
function scalar(literal) {
  const kind = literal[0] === '"' ? "string" : /^[-\d]/.test(literal) ? "number" : literal === "null" ? "null" : "boolean";
  const text = kind === "string" ? readable(literal) : literal;
  const value = el("span", kind, text.slice(0, longestText));
  if (text.length > longestText) {
    value.append(button("link", `Show all ${count(text.length, "character", "characters")}`, () => (value.textContent = text)));
  }
  return value;
}
