// An app on Shopify's Express package. It is installed by authorization code,
// and subscribes in code. It ignores PORT.
import { DeliveryMethod, LogSeverity } from "@shopify/shopify-api";
import { shopifyApp } from "@shopify/shopify-app-express";
import express from "express";
import { fault, handleOrder } from "./orders.mjs";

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

/**
 * The library's own handler, which deletes the sessions, runs after this one.
 * @param {string} topic
 * @param {string} shop
 */
async function onUninstalled(topic, shop) {
  const session = await shopify.config.sessionStorage.loadSession(shopify.api.session.getOfflineId(shop));
  if (session || fault === "uninstall-needs-session") {
    console.log(`uninstalled from ${session.shop}`);
  }
}

/** @type {Map<string, number>} */
const installedAt = new Map();

/** @type {express.RequestHandler} */
function noteInstall(request, response, next) {
  installedAt.set(response.locals.shopify.session.shop, Date.now());
  next();
}

/** @type {express.RequestHandler} */
function ignoreLateUninstall(request, response, next) {
  const isLate = Date.parse(request.get("X-Shopify-Triggered-At")) < installedAt.get(request.get("X-Shopify-Shop-Domain"));
  if (request.get("X-Shopify-Topic") === "app/uninstalled" && isLate && fault !== "ignores-uninstall-time") {
    response.sendStatus(200);
  } else {
    next();
  }
}

/** @param {(topic: string, shop: string, body: string) => Promise<void>} callback */
const handler = (callback) => ({ deliveryMethod: DeliveryMethod.Http, callbackUrl: "/api/webhooks", callback });
const webhookHandlers = { ORDERS_CREATE: handler(onOrder), ORDERS_UPDATED: handler(onOrder), APP_UNINSTALLED: handler(onUninstalled) };

const app = express();
app.get(shopify.config.auth.path, shopify.auth.begin());
app.get(shopify.config.auth.callbackPath, shopify.auth.callback(), noteInstall, shopify.redirectToShopifyOrAppRoot());
app.post(
  shopify.config.webhooks.path,
  express.text({ type: "*/*", limit: "20mb" }), // the library's own limit is too low for large orders
  ignoreLateUninstall,
  shopify.processWebhooks({ webhookHandlers }),
);
app.listen(0, "127.0.0.1");
