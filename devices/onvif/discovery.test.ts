// Multicast must reach no real network, so everything here runs in a network namespace that has only loopback.
import { execFile, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { parseConfig } from "#devices/load-config";
import { packagePath } from "#lib/platform/package";
import { startVigia, vigia } from "#testing/cli";
import { cleanUpLater } from "#testing/scratch";

const OWN_NETWORK = ["--user", "--map-root-user", "--net", "sh", "-ec"];
const SET_UP = "PATH=$PATH:/sbin:/usr/sbin; ip link set lo up; ip route add 224.0.0.0/4 dev lo src 127.0.0.1";

/** Some kernels and containers forbid user namespaces. */
const canIsolate = spawnSync("unshare", [...OWN_NETWORK, SET_UP]).status === 0;

/** A shell holds the namespace. Resolves to the command prefix that enters it. */
async function isolatedNetwork() {
  const shell = spawn("unshare", [...OWN_NETWORK, `${SET_UP}; echo ready; cat`]);
  cleanUpLater(() => shell.stdin.end());
  await once(shell.stdout, "data");
  return ["nsenter", `--target=${shell.pid}`, "--user", "--net", "--preserve-credentials"];
}

test.skipIf(!canIsolate)("vigia scan, and another client, find the cameras that vigia simulate offers", async () => {
  const prefix = await isolatedNetwork();
  const scan = () => vigia(["scan", "--only", "onvif", "--discovery-seconds", "2"], { prefix });
  expect(await scan()).toMatchObject({
    stdout: "# No cameras were found.\n",
    stderr: expect.stringContaining("Nothing answered"),
  });

  const small = ["--size", "64x48", "--sub-size", "32x24", "--fps", "1", "--password", "secret"];
  const cameras = [8001, 8002].map((port) =>
    startVigia(["simulate", "onvif", "--listen", `127.0.0.1:${port}`, ...small], { prefix }),
  );
  const offered = await Promise.all(
    cameras.map(async ({ printed }) => parse((await printed(/^# Simulating.*\n$/s))[0]).cameras.onvif),
  );
  const { status, stdout, stderr } = await scan();
  expect([status, Object.values(parse(stdout).cameras)]).toEqual([0, offered]);
  expect(stderr).toContain("is Simulated camera");
  const { site } = parseConfig(`site:\n  id: s1\n${stdout}`, "vigia.yaml", { CAMERA_PASSWORD: "secret" });
  expect(site.cameras["onvif-2"]).toMatchObject({ password: "secret", pan: { driver: "onvif" } });

  const script =
    "require('onvif').Discovery.probe({ timeout: 2000, resolve: false }, (_, all) => console.log(JSON.stringify(all)))";
  const other = await promisify(execFile)(prefix[0], [...prefix.slice(1), process.execPath, "-e", script], {
    cwd: packagePath("."),
  });
  const addresses = JSON.parse(other.stdout).map(({ probeMatches }) => probeMatches.probeMatch.XAddrs);
  expect(addresses.sort()).toEqual(offered.map(({ url }) => url));
});
