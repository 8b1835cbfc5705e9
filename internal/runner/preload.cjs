// hookdrill has Node load this file before the app. It sends TLS connections for
// the practice shops to the stand-in, and leaves every other connection alone.
"use strict";

const tls = require("tls");

const hosts = (process.env.HOOKDRILL_PRACTICE_HOSTS || "").split(",");
const port = Number(process.env.HOOKDRILL_PRACTICE_PORT);
const connect = tls.connect;

/**
 * Reads (options), (port, options) and (port, host, options) as one set of options.
 * @param {unknown[]} args
 * @returns {import("tls").ConnectionOptions}
 */
function optionsOf(args) {
  const options = args.find((arg) => typeof arg === "object");
  return typeof args[1] === "string" ? { host: args[1], ...options } : { ...options };
}

/** @param {unknown[]} args */
tls.connect = function (...args) {
  const options = optionsOf(args);
  const host = String(options.host).toLowerCase();
  // A socket that is open already goes through a proxy, and hookdrill's proxy knows these hosts.
  if (!port || !hosts.includes(host) || options.socket) {
    return Reflect.apply(connect, this, args);
  }
  const onConnect = args.find((arg) => typeof arg === "function");
  return Reflect.apply(connect, this, [{ ...options, host: "127.0.0.1", port, servername: host }, onConnect]);
};
