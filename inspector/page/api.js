// The server's routes, and their JSON as views.go writes it. A payload is
// never part of that JSON: it comes as bytes, so no id is ever rounded.

/**
 * @typedef {object} Attempt
 * @property {number} attempt
 * @property {string} start
 * @property {string} outcome
 * @property {number} status
 * @property {boolean} ok
 * @property {string} result
 * @property {string} [cause]
 * @property {number} connect_ms
 * @property {number} dns_ms
 * @property {number} tls_ms
 * @property {number} write_ms
 * @property {number} first_byte_ms
 * @property {number} total_ms
 * @property {boolean} reused
 * @property {number} [late_status]
 * @property {number} [late_ms]
 * @property {number} [retry_in_ms]
 * @property {number} [shopify_retry_in_ms]
 */

/**
 * @typedef {object} Row
 * @property {number} id
 * @property {string} topic
 * @property {string} url
 * @property {string} shop
 * @property {string} webhook_id
 * @property {string} case
 * @property {string} method
 * @property {string} app
 * @property {string} origin
 * @property {string} note
 * @property {string} signature
 * @property {number} expect
 * @property {string} created
 * @property {boolean} dead
 * @property {string} [next_retry]
 * @property {Attempt} [last]
 */

/** @typedef {{headers: {name: string, value: string}[], size: number, json: boolean, truncated: boolean}} Message */
/** @typedef {Row & {request: Message, attempts: (Attempt & {response: Message})[], removal?: string}} Detail */
/** @typedef {{app: string, secret_source: string, no_secret: string}} Setup */
/** @typedef {{cursor: number, deliveries: Row[], reset: boolean, error: string, setup: Setup}} News */
/** @typedef {{deliveries: Row[], notes: string[]}} Sent */
/** @typedef {Record<string, string | number | boolean>} Query */

const token = new URLSearchParams(location.search).get("token") ?? "";

/** @param {string} path @param {Query} query */
export function address(path, query) {
  const url = new URL(`/api/${path}`, location.href);
  for (const [name, value] of Object.entries({ ...query, token })) url.searchParams.set(name, String(value));
  return url;
}

/** An answer in which the server says why not. */
export class Refusal extends Error {
  /** @param {string} reason @param {number} status */
  constructor(reason, status) {
    super(reason);
    this.status = status;
  }
}

/** @param {string} path @param {Query} [query] @param {string | Blob} [body] makes it a POST */
async function call(path, query = {}, body) {
  const answer = await fetch(address(path, query), body === undefined ? {} : { method: "POST", body }).catch(() => {
    throw new Error("the inspector cannot be reached; check that hookdrill is still running");
  });
  if (!answer.ok) throw new Refusal((await answer.text()).trim(), answer.status);
  return answer;
}

/** @param {Query} query @returns {Promise<{deliveries: Row[], more: boolean}>} */
export const list = async (query) => (await call("deliveries", query)).json();

/** @param {number} id @returns {Promise<Detail>} */
export const detail = async (id) => (await call(`deliveries/${id}`)).json();

/** @param {number} id @param {"body" | "payload" | "curl" | number} name a number is that attempt's answer */
export const part = async (id, name) => new Uint8Array(await (await call(`deliveries/${id}/${name}`)).arrayBuffer());

/** @param {number} id @param {Query} how @returns {Promise<Sent>} */
export const replay = async (id, how, payload = "") => (await call(`deliveries/${id}/replay`, how, payload)).json();

/** @param {string | Blob} body @param {string} signature @returns {Promise<{valid: boolean, cause: string}>} */
export const verify = async (body, signature) => (await call("verify", { signature }, body)).json();
