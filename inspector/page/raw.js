// A body as it is: text if it is UTF-8, and otherwise its bytes in hex.

import { button, el } from "./dom.js";

/** Returns undefined for bytes that are not UTF-8. @param {Uint8Array} bytes */
export function textOf(bytes) {
  try {
    return new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(bytes);
  } catch {
    return undefined;
  }
}

/** @param {string} text */
export function rawText(text) {
  /** Moves a cut out of the middle of a surrogate pair. @param {number} at */
  const whole = (at) => (/[\udc00-\udfff]/.test(text.charAt(at)) ? at + 1 : at);
  return inPieces("raw", text.length, 100_000, (from, to) => text.slice(whole(from), whole(to)));
}

/** @param {Uint8Array} bytes */
export function hexDump(bytes) {
  return inPieces("raw hex", bytes.length, 16_384, (from, to) => {
    let lines = "";
    for (let at = from; at < to; at += 16) {
      const row = [...bytes.subarray(at, at + 16)];
      const hex = row.map((byte) => byte.toString(16).padStart(2, "0")).join(" ");
      const letters = row.map((byte) => (byte >= 32 && byte < 127 ? String.fromCharCode(byte) : "·")).join("");
      lines += `${at.toString(16).padStart(6, "0")}  ${hex.padEnd(47)}  ${letters}\n`;
    }
    return lines;
  });
}

/**
 * Laying out megabytes at once would freeze the page.
 * @param {string} classes @param {number} length @param {number} step @param {(from: number, to: number) => string} piece
 */
function inPieces(classes, length, step, piece) {
  let shown = 0;
  const showMore = () => {
    const from = shown;
    shown = Math.min(shown + step, length);
    more.before(el("pre", "", piece(from, shown)));
    more.textContent = `Show more (${Math.floor((100 * shown) / length)}% shown)`;
    if (shown === length) more.remove();
  };
  const more = button("link", "", showMore);
  const view = el("div", classes, more);
  showMore();
  return view;
}
