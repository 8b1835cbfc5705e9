#!/usr/bin/env node
// Runs the binary that npm installed for this platform.
"use strict";
const { spawn } = require("node:child_process");
const { signals } = require("node:os").constants;

const platformPackage = `@hookdrill/${process.platform}-${process.arch}`;

/** @param {string} message @returns {never} */
function fail(message) {
  console.error(`hookdrill: ${message}`);
  process.exit(2);
}

function findBinary() {
  try {
    return require.resolve(`${platformPackage}/hookdrill${process.platform === "win32" ? ".exe" : ""}`);
  } catch {
    return fail(`${platformPackage} is not installed; install again without --omit=optional (there are builds for Linux, macOS and Windows on x64 and arm64)`);
  }
}

const child = spawn(findBinary(), process.argv.slice(2), { stdio: "inherit" });
child.on("error", (error) => fail(`cannot start ${platformPackage} (${error.message}); install it again`));
child.on("exit", (code, signal) => process.exit(signal ? 128 + signals[signal] : code));

// On Windows the console sends Ctrl-C to the binary too, and kill() would end it at once.
// Elsewhere the binary takes two interrupts in quick succession for one.
for (const signal of /** @type {const} */ (["SIGINT", "SIGTERM", "SIGHUP"])) {
  process.on(signal, () => {
    if (process.platform !== "win32" || signal === "SIGTERM") child.kill(signal);
  });
}
