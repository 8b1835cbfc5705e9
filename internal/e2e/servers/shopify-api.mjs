// A handler on Shopify's own library. TOPICS lists what it takes.
// /slow responds after 6 s, and /flaky fails twice for each delivery.
import "@shopify/shopify-api/adapters/node";
import { DeliveryMethod, LogSeverity, shopifyApi } from "@shopify/shopify-api";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";

const shopify = shopifyApi({
  apiKey: "e2e-client-id",
  apiSecretKey: process.env.SHOPIFY_API_SECRET,
  apiVersion: "2026-10",
  hostName: "localhost",
  isEmbeddedApp: true,
  logger: { level: LogSeverity.Error, log: () => {} },
});

const attempts = new Map();

async function callback(_topic, _shop, body, webhookId, _version, ...rest) {
  const { path } = rest.find((argument) => argument?.path);
  JSON.parse(body);
  attempts.set(webhookId, (attempts.get(webhookId) ?? 0) + 1);
  if (path === "/slow") await sleep(6000);
  if (path === "/flaky" && attempts.get(webhookId) <= 2) throw new Error("not this time");
}

for (const topic of (process.env.TOPICS ?? "orders/create orders/updated").split(" ")) {
  shopify.webhooks.addHandlers({ [topic]: { deliveryMethod: DeliveryMethod.Http, callbackUrl: "/", callback } });
}

const server = createServer(async (request, response) => {
  try {
    const rawBody = await text(request);
    await shopify.webhooks.process({ rawBody, rawRequest: request, rawResponse: response, context: { path: request.url } });
  } catch {
    // The library has responded before it throws.
  }
});
server.listen(0, "127.0.0.1", () => console.log(server.address().port));
