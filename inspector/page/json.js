// Finds the way around valid JSON as text. JSON.parse would round ids above
// 2^53, turn 2.0 into 2, reorder keys and drop repeated ones.

/** @typedef {{key?: string, from: number, to: number}} Span where a value stands in the text */

/** @param {RegExp} pattern a global one @param {string} text @param {number} from */
function next(pattern, text, from) {
  pattern.lastIndex = from;
  return pattern.exec(text)?.index ?? text.length;
}

const token = /[^\s,:]/g;
const afterScalar = /[\s,:\]}]/g;
const quoteOrEscape = /["\\]/g;
const quoteOrBracket = /["[\]{}]/g;

/** @param {string} text @param {number} from */
function endOf(text, from) {
  if (text[from] === '"') {
    let at = next(quoteOrEscape, text, from + 1);
    while (text[at] === "\\") at = next(quoteOrEscape, text, at + 2);
    return at + 1;
  }
  if (!"[{".includes(text[from])) return next(afterScalar, text, from + 1);
  let at = from + 1;
  for (let depth = 1; depth > 0 && at < text.length; ) {
    at = next(quoteOrBracket, text, at);
    if (text[at] === '"') {
      at = endOf(text, at);
    } else {
      depth += "[{".includes(text[at]) ? 1 : -1;
      at++;
    }
  }
  return at;
}

/** @param {string} text @returns {Span} */
export const root = (text) => ({ from: next(token, text, 0), to: text.trimEnd().length });

/** Lists what an object or an array holds. @param {string} text @param {Span} parent */
export function members(text, parent) {
  /** @type {Span[]} */
  const found = [];
  for (let from = next(token, text, parent.from + 1); from < parent.to - 1; ) {
    let key;
    if (text[parent.from] === "{") {
      key = text.slice(from, endOf(text, from));
      from = next(token, text, from + key.length);
    }
    const to = endOf(text, from);
    found.push({ key, from, to });
    from = next(token, text, to);
  }
  return found;
}

/** Takes the needless escapes, such as Shopify's \/, out of one string. @param {string} literal */
export const readable = (literal) => JSON.stringify(JSON.parse(literal));

/** Puts each value on a line of its own, down to a depth. @param {string} text @param {number} levels @returns {string} */
export function indent(text, levels, span = root(text), margin = "\n") {
  const first = text[span.from];
  if (first === '"') return readable(text.slice(span.from, span.to));
  if (levels === 0 || !"[{".includes(first)) return text.slice(span.from, span.to);
  const inner = margin + "  ";
  const lines = members(text, span).map((member) => inner + (member.key ? `${readable(member.key)}: ` : "") + indent(text, levels - 1, member, inner));
  return first + lines.join(",") + (lines.length ? margin : "") + text[span.to - 1];
}
