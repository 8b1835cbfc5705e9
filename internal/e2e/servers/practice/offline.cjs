// Loaded before each Node test app, so that a mistake cannot send anything off this machine.
"use strict";

const dns = require("dns");

const lookup = dns.lookup;

/**
 * @param {string} host
 * @param {unknown[]} rest
 */
dns.lookup = function (host, ...rest) {
  if (["localhost", "127.0.0.1", "::1"].includes(host)) {
    return Reflect.apply(lookup, this, [host, ...rest]);
  }
  process.nextTick(rest.at(-1), Object.assign(new Error(`test apps cannot resolve ${host}`), { code: "ENOTFOUND" }));
};
