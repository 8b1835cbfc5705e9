// The deliveries that the list holds: those that match the filter, newest first.

/** @import {News, Row} from "./api.js" */
import { list } from "./api.js";
import { reason } from "./words.js";

/** A page left open all day keeps this many, or as many as the user has asked to see. */
const usualRoom = 500;

export class Deliveries {
  filter = { search: "", dead: false, app: "" };
  /** @type {Row[]} */
  rows = [];
  more = false;
  error = "";

  #room = usualRoom;
  #changed;
  /** Work is done in order, so that a slow answer cannot undo a later one. */
  #queue = Promise.resolve();
  #refreshQueued = false;
  #afresh = false;

  /** @param {() => void} changed */
  constructor(changed) {
    this.#changed = changed;
  }

  get filtered() {
    return Object.values(this.filter).some(Boolean);
  }

  /** @param {Partial<Deliveries["filter"]>} change */
  narrow(change) {
    Object.assign(this.filter, change);
    this.#afresh = true;
    this.refresh();
  }

  /** @param {News} news */
  hear(news) {
    this.#afresh ||= news.reset;
    const changed = new Map(news.deliveries.map((row) => [row.id, row]));
    this.#queue = this.#queue.then(() => {
      this.rows = this.rows.map((row) => changed.get(row.id) ?? row).filter((row) => row.dead || !this.filter.dead);
    });
    this.refresh();
  }

  /** Asks for the newest page, since only the server can tell what a search matches. */
  refresh() {
    if (this.#refreshQueued) return;
    this.#refreshQueued = true;
    this.#enqueue(async () => {
      if (this.#afresh) [this.rows, this.#room] = [[], usualRoom];
      this.#refreshQueued = this.#afresh = false;
      const page = await list(this.filter);
      const joint = page.more ? this.rows.findIndex((row) => row.id === page.deliveries.at(-1)?.id) : -1;
      const rows = joint < 0 ? page.deliveries : page.deliveries.concat(this.rows.slice(joint + 1));
      this.more = (joint < 0 ? page.more : this.more) || rows.length > this.#room;
      this.rows = rows.slice(0, this.#room);
    });
  }

  showOlder() {
    this.#enqueue(async () => {
      const page = await list({ ...this.filter, before: this.rows.at(-1)?.id ?? 0 });
      this.rows = this.rows.concat(page.deliveries);
      this.more = page.more;
      this.#room += page.deliveries.length;
    });
  }

  /** @param {() => Promise<void>} work */
  #enqueue(work) {
    this.#queue = this.#queue.then(work).then(() => "", reason).then((error) => {
      this.error = error;
      this.#changed();
    });
  }
}
