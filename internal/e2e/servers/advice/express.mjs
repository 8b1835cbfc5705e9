// A frame for the Express snippets of docs/drills.md, which the test puts in place of the markers.
import express from "express";
import { createHmac, timingSafeEqual } from "node:crypto";

const secret = process.env.SHOPIFY_API_SECRET;
const app = express();

// The work is done at once, so that an error in it fails the delivery.
async function enqueue(webhookId, body) {
  if (!webhookId) throw new Error("no Webhook-Id");
  if (!body?.length) return;
  const order = JSON.parse(body);
  return THE_EMAIL;
}

THE_ROUTE
app.use(express.json());

const server = app.listen(0, "127.0.0.1", () => console.log(server.address().port));
