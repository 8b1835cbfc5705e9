// An app on Shopify's React Router package, with a stored session for DEV_STORE.
// Like Shopify's template it responds 200 without a session, so it writes what
// the library found in the latest delivery to found.json.
import "@shopify/shopify-app-react-router/adapters/node";
import { LogSeverity, Session } from "@shopify/shopify-api";
import { shopifyApp } from "@shopify/shopify-app-react-router/server";
import { MemorySessionStorage } from "@shopify/shopify-app-session-storage-memory";
import { writeFile } from "node:fs/promises";
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";
import { createStaticHandler } from "react-router";

const shop = process.env.DEV_STORE;
const sessionStorage = new MemorySessionStorage();
await sessionStorage.storeSession(new Session({ id: `offline_${shop}`, shop, state: "", isOnline: false, accessToken: "e2e-token" }));

const { authenticate } = shopifyApp({
  apiKey: "e2e-client-id",
  apiSecretKey: process.env.SHOPIFY_API_SECRET,
  apiVersion: "2026-10",
  appUrl: "https://localhost",
  sessionStorage,
  logger: { level: LogSeverity.Error, log: () => {} },
});

/** @param {{request: Request}} args */
async function action({ request }) {
  const { topic, session, webhookType, handle, action, payload } = await authenticate.webhook(request);
  const path = new URL(request.url).pathname;
  await writeFile("found.json", JSON.stringify({ path, topic, session: session?.shop, webhookType, handle, action, data: payload.data }));
  return new Response();
}

const router = createStaticHandler(["/webhooks/orders/create", "/webhooks/app/uninstalled", "/events/stock"].map((path) => ({ path, action })));

const server = createServer(async (incoming, outgoing) => {
  const request = new Request(`http://localhost${incoming.url}`, { method: "POST", headers: incoming.headers, body: await buffer(incoming) });
  const response = await router.queryRoute(request).catch((thrown) => new Response(null, { status: thrown.status ?? 500 }));
  outgoing.writeHead(response.status).end();
});
server.listen(0, "127.0.0.1", () => console.log(server.address().port));
