// An app on Shopify's React Router package. It is installed by token exchange,
// and has its subscriptions in shopify.app.toml. With SESSION_FILE its sessions outlive it.
import "@shopify/shopify-app-react-router/adapters/node";
import { LogSeverity, Session } from "@shopify/shopify-api";
import { shopifyApp } from "@shopify/shopify-app-react-router/server";
import { MemorySessionStorage } from "@shopify/shopify-app-session-storage-memory";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";
import { createStaticHandler, redirect } from "react-router";
import { fault, handleOrder } from "./orders.mjs";

const sessionFile = process.env.SESSION_FILE;
const sessionStorage = new MemorySessionStorage();
if (sessionFile && existsSync(sessionFile)) {
  await sessionStorage.storeSession(Session.fromPropertyArray(JSON.parse(readFileSync(sessionFile, "utf8"))));
}

/** @type {Map<string, number>} */
const installedAt = new Map();

const { authenticate } = shopifyApp({
  apiKey: process.env.SHOPIFY_API_KEY,
  apiSecretKey: process.env.SHOPIFY_API_SECRET,
  apiVersion: "2026-07",
  scopes: process.env.SCOPES.split(","),
  appUrl: process.env.SHOPIFY_APP_URL,
  sessionStorage,
  logger: { level: LogSeverity.Error },
  hooks: {
    afterAuth({ session }) {
      installedAt.set(session.shop, Date.now());
      console.log(`installed on ${session.shop}`);
      if (sessionFile) {
        writeFileSync(sessionFile, JSON.stringify(session.toPropertyArray()));
      }
    },
  },
});

/** @param {{request: Request}} args */
async function orders({ request }) {
  const { shop, topic, eventId, payload, admin } = await authenticate.webhook(request);
  if (admin) {
    const call = async (query, variables) => (await (await admin.graphql(query, { variables })).json()).data;
    await handleOrder({ shop, eventKey: topic + eventId, order: payload, admin: call });
  }
  return new Response();
}

/** @param {{request: Request}} args */
async function uninstalled({ request }) {
  const { shop, session, triggeredAt } = await authenticate.webhook(request);
  const isLate = Date.parse(triggeredAt) < installedAt.get(shop) && fault !== "ignores-uninstall-time";
  if (!isLate && (session || fault === "uninstall-needs-session")) {
    await sessionStorage.deleteSession(session.id);
  }
  return new Response();
}

/** @param {{request: Request}} args */
async function compliance({ request }) {
  await authenticate.webhook(request);
  return new Response();
}

/** @param {{request: Request}} args */
async function home({ request }) {
  await authenticate.admin(request);
  return new Response();
}

const router = createStaticHandler([
  { path: "/", loader: ({ request }) => redirect(`/app${new URL(request.url).search}`) },
  { path: "/app", loader: home },
  { path: "/webhooks/orders", action: orders },
  { path: "/webhooks/uninstalled", action: uninstalled },
  { path: "/webhooks/compliance", action: compliance },
]);

/** @param {unknown} thrown */
function errorResponse(thrown) {
  console.error(thrown);
  return new Response(null, { status: thrown.status ?? 500 });
}

createServer(async (incoming, outgoing) => {
  const body = incoming.method === "POST" ? await buffer(incoming).catch(() => "") : null;
  const request = new Request(process.env.SHOPIFY_APP_URL + incoming.url, { method: incoming.method, headers: incoming.headers, body });
  const response = await router.queryRoute(request).catch(errorResponse);
  outgoing.writeHead(response.status, Object.fromEntries(response.headers)).end();
}).listen(Number(process.env.PORT), "127.0.0.1");
