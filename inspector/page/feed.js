// The live feed. It comes back by itself, and goes on from where it was.

/** @import {News} from "./api.js" */
import { address, list, Refusal } from "./api.js";
import { byId, say } from "./dom.js";

const retryEvery = 1000;

/** @param {(news: News) => void} tell @param {number} [since] */
export function connect(tell, since) {
  const url = address("feed", since === undefined ? {} : { since });
  url.protocol = "ws:";
  const socket = new WebSocket(url);
  socket.addEventListener("message", (event) => {
    /** @type {News} */
    const news = JSON.parse(event.data);
    since = news.cursor;
    show("live", news.error);
    tell(news);
  });
  socket.addEventListener("close", async () => {
    // A socket never learns why it was refused; a request does.
    const stale = await list({ before: 1 }).then(() => false, (error) => error instanceof Refusal && error.status === 401);
    if (stale) {
      show("offline", "hookdrill has been started again, with a new token. Open the URL that it printed.");
      return;
    }
    show("offline", "The connection to hookdrill is lost, so this page may be out of date. Trying again…");
    setTimeout(connect, retryEvery, tell, since);
  });
}

/** @param {"live" | "offline"} state @param {string} trouble */
function show(state, trouble) {
  const light = byId("connection");
  // A screen reader speaks each time these are written.
  if (light.dataset.state !== state) light.textContent = light.dataset.state = state;
  if (byId("banner").textContent !== trouble) say("banner", trouble);
}
