// Stands in for the HTTPS proxy of `shopify app dev --use-localhost`, with the
// app's certificate. It responds 200 itself.
import { readFileSync } from "node:fs";
import { createServer } from "node:https";

const tls = { cert: readFileSync(".shopify/localhost.pem"), key: readFileSync(".shopify/localhost-key.pem") };
const server = createServer(tls, (request, response) => request.resume().on("end", () => response.end()));
server.listen(0, "127.0.0.1", () => console.log(server.address().port));
