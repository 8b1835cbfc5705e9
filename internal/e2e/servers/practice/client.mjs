// A handler with a fixed token that reads the order with node:https, as node-fetch
// does, and responds with the API's response.
import { createServer } from "node:http";
import { request } from "node:https";
import { json } from "node:stream/consumers";

createServer(async (incoming, outgoing) => {
  if (incoming.method !== "POST") {
    outgoing.writeHead(404).end();
    return;
  }
  const order = await json(incoming);
  const url = `https://${incoming.headers["x-shopify-shop-domain"]}/admin/api/2026-07/graphql.json`;
  const headers = { "Content-Type": "application/json", "X-Shopify-Access-Token": process.env.SHOPIFY_ACCESS_TOKEN };
  request(url, { method: "POST", headers }, (response) => response.pipe(outgoing))
    .on("error", (error) => outgoing.end(error.message))
    .end(JSON.stringify({ query: "query($id: ID!) { order(id: $id) { name } }", variables: { id: order.admin_graphql_api_id } }));
}).listen(Number(process.env.PORT), "127.0.0.1");
