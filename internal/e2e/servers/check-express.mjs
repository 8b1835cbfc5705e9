// An Express app with a sound handler at /sound and a common mistake at each other path.
// It keeps its effects in the folder STORE: a line in "count" for each, and a file for each order.
import express from "express";
import { createHmac, timingSafeEqual } from "node:crypto";
import { appendFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const store = (name) => join(process.env.STORE, name);
const sign = (body) => Buffer.from(createHmac("sha256", process.env.SHOPIFY_API_SECRET).update(body).digest("base64"));
const claimed = (request) => Buffer.from(request.get("X-Shopify-Hmac-Sha256") ?? "");
const matches = (request, body) => claimed(request).length === 44 && timingSafeEqual(claimed(request), sign(body));

const seen = new Set();
const versions = new Map();

function work(request, order) {
  const webhookId = request.get("X-Shopify-Webhook-Id");
  if (seen.has(webhookId)) return;
  seen.add(webhookId);
  appendFileSync(store("count"), `${webhookId}\n`);
  const time = Date.parse(order.updated_at);
  if (versions.get(order.admin_graphql_api_id) > time) return;
  versions.set(order.admin_graphql_api_id, time);
  writeFileSync(store(order.admin_graphql_api_id.split("/").pop()), order.financial_status ?? "");
}

function handle(request, response, body, then = work) {
  if (!matches(request, body)) return response.sendStatus(401);
  let order;
  try {
    order = JSON.parse(body);
  } catch {
    return response.sendStatus(400);
  }
  then(request, order);
  response.sendStatus(200);
}

const raw = express.raw({ type: "application/json", limit: "10mb" });
const app = express();
app.post("/sound", raw, (request, response) => handle(request, response, request.body));
app.post("/queue", raw, (request, response) => handle(request, response, request.body, (...job) => setTimeout(work, 150, ...job)));
app.post("/stringify", express.json(), (request, response) => handle(request, response, JSON.stringify(request.body)));
app.post("/object", express.json(), (request, response) => handle(request, response, request.body));
app.post("/consumed", express.json(), (request, response) => {
  const chunks = [];
  request.on("data", (chunk) => chunks.push(chunk)).on("end", () => handle(request, response, Buffer.concat(chunks)));
});
app.post("/chunks", (request, response) => {
  let body = "";
  request.on("data", (chunk) => (body += chunk)).on("end", () => handle(request, response, body));
});
app.post("/careless", express.raw({ type: "application/json" }), (request, response) => {
  if (!timingSafeEqual(claimed(request), sign(request.body))) return response.sendStatus(401);
  appendFileSync(store("count"), `${JSON.parse(request.body).customer.email}\n`);
  response.sendStatus(200);
});

const server = app.listen(0, "127.0.0.1", () => console.log(server.address().port));
