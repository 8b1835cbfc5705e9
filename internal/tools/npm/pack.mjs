// Packs hookdrill for npm: one package for each platform's binary, and a small one
// that has them as optional dependencies. Nothing is downloaded at install time.
//
//   node internal/tools/npm/pack.mjs VERSION [FOLDER]
import { execFileSync, execSync } from "node:child_process";
import { copyFileSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("../../..", import.meta.url));
const [version = "", folder = join(root, "dist", "npm")] = process.argv.slice(2);
if (!/^\d+\.\d+\.\d+(-[\w.]+)?$/.test(version)) {
  console.error("give a version, as in: node internal/tools/npm/pack.mjs 0.1.0");
  process.exit(2);
}

// Node's names for Go's.
const systems = { linux: "linux", darwin: "darwin", win32: "windows" };
const processors = { x64: "amd64", arm64: "arm64" };

/** @param {string[]} args @param {Record<string, string>} [env] */
function go(args, env) {
  execFileSync("go", args, { cwd: root, stdio: "inherit", env: { ...process.env, ...env } });
}

/** @param {{name: string} & Record<string, unknown>} manifest @param {string[]} files */
function pack(manifest, files) {
  const cwd = mkdtempSync(join(work, "package-"));
  for (const file of [join(root, "LICENSE"), ...files]) copyFileSync(file, join(cwd, basename(file)));
  writeFileSync(join(cwd, "package.json"), JSON.stringify({ version, license: "MIT", ...manifest }, null, 2));
  execSync("npm pack --silent", { cwd });
  for (const tarball of readdirSync(cwd).filter((name) => name.endsWith(".tgz"))) {
    copyFileSync(join(cwd, tarball), join(folder, tarball));
    console.log(resolve(folder, tarball));
  }
}

const work = mkdtempSync(join(tmpdir(), "hookdrill-npm-"));
try {
  mkdirSync(folder, { recursive: true });
  const notices = join(work, "NOTICES.txt");
  go(["run", "./internal/tools/notices", notices]);

  /** @type {Record<string, string>} */
  const optionalDependencies = {};
  for (const [os, GOOS] of Object.entries(systems)) {
    for (const [cpu, GOARCH] of Object.entries(processors)) {
      const binary = join(work, os === "win32" ? "hookdrill.exe" : "hookdrill");
      const ldflags = `-s -w -X github.com/hookdrill/hookdrill/internal/cli.version=${version}`;
      go(["build", "-trimpath", "-ldflags", ldflags, "-o", binary, "."], { CGO_ENABLED: "0", GOOS, GOARCH });
      const name = `@hookdrill/${os}-${cpu}`;
      pack({ name, description: `The hookdrill binary for ${os} on ${cpu}`, os: [os], cpu: [cpu], preferUnplugged: true }, [binary, notices]);
      optionalDependencies[name] = version;
    }
  }
  pack(
    {
      name: "hookdrill",
      description: "Fire drills for Shopify webhook handlers",
      bin: { hookdrill: "hookdrill.cjs" },
      engines: { node: ">=18" },
      optionalDependencies,
    },
    [join(root, "README.md"), fileURLToPath(new URL("hookdrill.cjs", import.meta.url))],
  );
} finally {
  rmSync(work, { recursive: true });
}
