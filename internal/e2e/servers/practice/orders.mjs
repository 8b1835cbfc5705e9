// What both test apps do with an order: read it from the Admin API, and tag it.
// The work is sound unless FAULT names one of the faults below.

const faults = [
  "invalid-query", // asks for a field that orders do not have
  "deprecated-field", // asks for one that is on its way out
  "marks-done-first", // remembers an event before the work, so the retry after a failure is dropped
  "swallows-errors", // responds 200 when the API fails
  "many-calls", // makes four calls in a row before it responds
  "needs-the-order", // throws when the order is gone
  "endless-tags", // adds another tag on every update, which causes the next
  "same-tag-again", // writes its tag without looking whether it is there
  "repeats-work", // does that, and takes no notice of duplicates
  "repeats-trigger", // takes no notice of duplicates, and starts a Flow for each
  "first-session", // uses the first shop's session for every shop
  "uninstall-needs-session", // throws on an uninstall when the session is gone
  "ignores-uninstall-time", // deletes the session for an uninstall from before the install
];

export const fault = process.env.FAULT ?? "";
if (fault && !faults.includes(fault)) {
  throw new Error(`FAULT must be one of ${faults.join(", ")}`);
}

/**
 * Runs a query as a shop, and returns its data. It throws if the call fails.
 * @typedef {(query: string, variables: Record<string, unknown>) => Promise<{order?: {name: string, tags: string[]} | null}>} Admin
 */

const extraField = { "invalid-query": "grandTotal", "deprecated-field": "totalPrice" }[fault] ?? "";
const readOrder = `query ReadOrder($id: ID!) { order(id: $id) { name tags ${extraField} } }`;
const addTags = `mutation AddTags($id: ID!, $tags: [String!]!) { tagsAdd(id: $id, tags: $tags) { userErrors { message } } }`;
const startFlow = `mutation StartFlow { flowTriggerReceive(handle: "order-checked", payload: "{}") { userErrors { message } } }`;

/** @type {Set<string>} */
const doneEvents = new Set();
/** @type {Map<string, Promise<void>>} */
const lastWorkOn = new Map();
/** @type {Admin | undefined} */
let firstAdmin;

/**
 * Handles one delivery about an order. Deliveries about the same order take turns.
 * @param {{shop: string, eventKey: string, order: {admin_graphql_api_id?: string}, admin: Admin}} delivery
 */
export async function handleOrder({ shop, eventKey, order, admin }) {
  const id = order.admin_graphql_api_id;
  if (!id) {
    return;
  }
  firstAdmin ??= admin;
  const work = async () => {
    if (doneEvents.has(shop + eventKey) && !fault.startsWith("repeats-")) {
      return;
    }
    if (fault === "marks-done-first") {
      doneEvents.add(shop + eventKey);
    }
    await tagOrder(id, fault === "first-session" ? firstAdmin : admin);
    doneEvents.add(shop + eventKey);
  };
  const turn = (lastWorkOn.get(shop + id) ?? Promise.resolve()).then(work, work);
  lastWorkOn.set(shop + id, turn);
  await (fault === "swallows-errors" ? turn.catch(console.error) : turn);
}

/**
 * @param {string} id
 * @param {Admin} admin
 */
async function tagOrder(id, admin) {
  if (fault === "many-calls") {
    await admin(readOrder, { id });
    await admin(readOrder, { id });
  }
  const { order } = await admin(readOrder, { id });
  if (!order && fault !== "needs-the-order") {
    return;
  }
  if (fault === "repeats-trigger") {
    await admin(startFlow, {});
  }
  const tag = fault === "endless-tags" ? `checked-${order.tags.length}` : "checked";
  if (!order.tags.includes(tag) || fault === "same-tag-again" || fault === "repeats-work") {
    await admin(addTags, { id, tags: [tag] });
    console.log(`tagged ${order.name}`);
  }
}
