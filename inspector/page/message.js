// A request or a response: its body and its headers.

/** @import {Message} from "./api.js" */
import { copy } from "./clipboard.js";
import { button, el, fill } from "./dom.js";
import { hexDump, rawText, textOf } from "./raw.js";
import { tree } from "./tree.js";
import { size } from "./words.js";

/** The choice holds from one delivery to the next. */
let preferRaw = false;

/** A body with fewer characters than this starts unfolded. */
const smallBody = 1500;
const unfoldedLines = 1200;

/** @param {Message} message @param {Uint8Array<ArrayBuffer>} bytes @param {string} fileName without an extension */
export function messageView(message, bytes, fileName) {
  return el("div", "message",
    bodyView(message, bytes, fileName),
    el("section", "card",
      el("header", "", el("h3", "", "Headers")),
      el("dl", "headers", ...message.headers.map(({ name, value }) => el("div", "", el("dt", "", name), el("dd", "", value))))));
}

/** @param {Message} message @param {Uint8Array<ArrayBuffer>} bytes @param {string} fileName */
function bodyView(message, bytes, fileName) {
  const text = textOf(bytes);
  const kind = message.json ? "JSON" : text === undefined ? "not UTF-8" : "not JSON";
  const about = `${message.truncated ? "the first " : ""}${size(bytes.length)} · ${kind}`;
  const header = el("header", "", el("h3", "", "Body"));
  if (bytes.length === 0) return el("section", "card", header, el("p", "empty", "The body is empty."));

  const content = el("div", "body");
  header.append(el("small", "", about));
  if (text === undefined) content.append(hexDump(bytes));
  else if (message.json) header.append(...jsonControls(content, text));
  else content.append(rawText(text));
  if (text !== undefined) header.append(button("quiet", "Copy", () => copy(text, "the body")));
  header.append(button("quiet", "Save", () => save(bytes, `${fileName}.${message.json ? "json" : text === undefined ? "bin" : "txt"}`)));
  return el("section", "card", header, content);
}

/** Fills content, and returns the buttons that change it. @param {HTMLElement} content @param {string} text */
function jsonControls(content, text) {
  let unfolded = text.length < smallBody;
  /** @param {boolean} raw */
  const show = (raw) => {
    preferRaw = raw;
    asTree.ariaPressed = String(!raw);
    asRaw.ariaPressed = String(raw);
    fold.hidden = raw;
    fold.textContent = unfolded ? "Fold" : "Unfold";
    fill(content, raw ? rawText(text) : tree(text, unfolded ? unfoldedLines : 0));
  };
  const asTree = button("", "Tree", () => show(false));
  const asRaw = button("", "Raw", () => show(true));
  const fold = button("quiet", "", () => {
    unfolded = !unfolded;
    show(false);
  });
  show(preferRaw);
  return [fold, el("span", "switch", asTree, asRaw)];
}

/** @param {Uint8Array<ArrayBuffer>} bytes @param {string} name */
function save(bytes, name) {
  const link = el("a");
  link.href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
  link.download = name;
  link.click();
  URL.revokeObjectURL(link.href);
}
