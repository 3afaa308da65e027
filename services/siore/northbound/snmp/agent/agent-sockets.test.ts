import { execFile, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { freePort } from "#testing/ports";
import { silentLog } from "#testing/rig";
import { startCentre } from "../../rest/api.fixture.ts";
import { openSocket } from "../snmp.fixture.ts";
import { Tag } from "../wire/ber.ts";
import { writeWithCommunity } from "../wire/message.ts";
import { NOTHING, PduType, pduOf } from "../wire/pdu.ts";
import { serveUdp } from "./agent-sockets.ts";

const hasNamespaces = spawnSync("unshare", ["-rn", "ip", "link"]).status === 0;
const hasIPv6 = existsSync("/proc/net/if_inet6");

test("an agent on 0.0.0.0 replies from the address that was asked, and keeps its port from a second", async () => {
  const port = await freePort();
  await startCentre({ centre: { snmp: { listen: `0.0.0.0:${port}`, community: "noc-read" } } });
  const request = writeWithCommunity(
    "noc-read",
    pduOf(PduType.getNext, 1, [{ oid: [1, 3], tag: Tag.null, value: NOTHING }]),
  );
  const manager = await openSocket();
  for (const address of ["127.0.0.1", "127.0.0.2", "127.0.1.1"]) {
    manager.send(request, port, address);
    expect((await once(manager, "message"))[1]).toMatchObject({ address, port });
  }
  await expect(serveUdp({ host: "0.0.0.0", port }, async () => undefined, silentLog)).rejects.toThrow(/EADDRINUSE/);
});

test.runIf(hasNamespaces).for([
  ["0.0.0.0", "192.0.2.1", "192.0.2.2"],
  ["::", "192.0.2.1", "2001:db8::1", "2001:db8::2"],
])(
  "on %s, the first poll of an address that came later is answered from it",
  async ([host, ...addresses], { skip }) => {
    skip(host === "::" && !hasIPv6);
    const script = fileURLToPath(new URL("agent-sockets.fixture.ts", import.meta.url));
    const node = [process.execPath, "--conditions=vigia-source", "--import=tsx", script];
    const { stdout } = await promisify(execFile)("unshare", ["-rn", ...node, host, ...addresses], { timeout: 120_000 });
    expect(stdout.trim().split("\n")).toEqual(addresses);
  },
);
