// An app on Shopify's Express package. It is installed by authorization code,
// and subscribes in code. It ignores PORT.
import { DeliveryMethod, LogSeverity } from "@shopify/shopify-api";
import { shopifyApp } from "@shopify/shopify-app-express";
import express from "express";
import { handleOrder } from "./orders.mjs";

const shopify = shopifyApp({
  api: { apiVersion: "2026-07", logger: { level: LogSeverity.Error } },
  auth: { path: "/api/auth", callbackPath: "/api/auth/callback" },
  webhooks: { path: "/api/webhooks" },
});

/**
 * @param {string} topic
 * @param {string} shop
 * @param {string} body
 */
async function onOrder(topic, shop, body) {
  const session = await shopify.config.sessionStorage.loadSession(shopify.api.session.getOfflineId(shop));
  if (!session) {
    return;
  }
  const client = new shopify.api.clients.Graphql({ session });
  const admin = async (query, variables) => (await client.request(query, { variables })).data;
  const order = JSON.parse(body);
  // The library does not pass on the event's id.
  await handleOrder({ shop, eventKey: [topic, order.admin_graphql_api_id, order.updated_at, order.tags].join(), order, admin });
}

const orders = { deliveryMethod: DeliveryMethod.Http, callbackUrl: "/api/webhooks", callback: onOrder };

const app = express();
app.get(shopify.config.auth.path, shopify.auth.begin());
app.get(shopify.config.auth.callbackPath, shopify.auth.callback(), shopify.redirectToShopifyOrAppRoot());
app.post(
  shopify.config.webhooks.path,
  express.text({ type: "*/*", limit: "20mb" }), // the library's own limit is too low for large orders
  shopify.processWebhooks({ webhookHandlers: { ORDERS_CREATE: orders, ORDERS_UPDATED: orders } }),
);
app.listen(0, "127.0.0.1");
