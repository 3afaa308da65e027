// Installs and builds whatever is missing. --tests and --bench add the tools that those need.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { root, run } from "./steps.js";
import { installMissing, systemPackages } from "./system-packages.js";

const MIN_NODE_VERSION = "20.19";

function packagesIn(lockFile) {
  const path = join(root, lockFile);
  return existsSync(path) ? JSON.parse(readFileSync(path, "utf8")).packages : {};
}

function arePackagesInstalled() {
  const installed = packagesIn("node_modules/.package-lock.json");
  return Object.entries(packagesIn("package-lock.json")).every(
    ([path, { version, optional }]) => path === "" || optional || installed[path]?.version === version,
  );
}

if (process.versions.node.localeCompare(MIN_NODE_VERSION, "en", { numeric: true }) < 0) {
  console.error(`Vigia needs Node.js ${MIN_NODE_VERSION} or later, and this is ${process.versions.node}. Upgrade it.`);
  process.exit(1);
}

const purposes = ["run", ...process.argv.slice(2).map((flag) => flag.replace(/^--/, ""))];
installMissing(systemPackages.filter(({ purpose }) => purposes.includes(purpose)));

if (!arePackagesInstalled()) {
  console.error("Installing packages…");
  // Every native module ships prebuilt, so no package needs to run a script.
  run("npm", ["ci", "--include=dev", "--ignore-scripts", "--no-audit", "--no-fund"]);
}
run(process.execPath, ["scripts/build.js"]);
