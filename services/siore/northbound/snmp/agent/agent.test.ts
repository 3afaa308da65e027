import { once } from "node:events";
import { readFileSync } from "node:fs";
import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { endpointOf } from "#lib/platform/listen";
import { packagePath } from "#lib/platform/package";
import { freePort } from "#testing/ports";
import { snmpManager } from "#testing/snmp";
import { startCentreWithSite } from "../../../core/delivery/noc.fixture.ts";
import { start } from "../../../main.ts";
import { startCentre } from "../../rest/api.fixture.ts";
import { flagsOf, openSocket, startTap, userOf } from "../snmp.fixture.ts";
import { Tag } from "../wire/ber.ts";
import { readMessage, readScopedPdu, writeV3Message, writeWithCommunity } from "../wire/message.ts";
import { NOTHING, PduType, pduOf } from "../wire/pdu.ts";

const [viewer, operator] = [userOf("viewer"), userOf("operator", { role: "operator" })];
const V2C = ["-v2c", "-c", "noc-read"];
const ALARM_MIB = ".1.3.6.1.2.1.118.1";

let centre;
let listen;
let v2c;
const valuesOf = ({ lines }) => lines.map((line) => line.replace(/^\S+ = /, ""));
const get = async (...oids) => valuesOf(await v2c("snmpget", oids));
const numeric = async (program, ...oids) => (await v2c(program, oids, ["-OQn"])).lines;
/** The index of the row in which the column has this value. */
const indexOf = async (column, value) =>
  (await v2c("snmpwalk", [column])).lines
    .find((line) => line.endsWith(`= ${value}`))
    .slice(column.length + 1)
    .split(" ")[0];

async function exchange(packet) {
  const socket = await openSocket();
  socket.send(packet, endpointOf(listen).port, "127.0.0.1");
  return readMessage((await once(socket, "message"))[0]);
}

beforeAll(async () => {
  listen = `127.0.0.1:${await freePort()}`;
  const targets = [{ name: "noc", address: `127.0.0.1:${(await openSocket()).address().port}`, community: "traps" }];
  const snmp = {
    listen,
    community: "noc-read",
    users: [viewer, operator],
    allowSet: true,
    location: "Florianópolis",
    targets,
  };
  centre = await startCentreWithSite({ snmp });
  v2c = snmpManager(listen, V2C);
  await centre.raise({ source: "mains", camera: "hall", severity: "minor", at: "2026-12-21T11:30:00Z" });
});

describe("reading", () => {
  test("the system group names Vigia", async () => {
    expect(await get("sysDescr.0", "sysObjectID.0", "sysDescr.1", "sysORID.1")).toEqual([
      expect.stringMatching(/^Vigia \d/),
      "vigiaMIB",
      expect.stringContaining("No Such Instance"),
      expect.stringContaining("No Such Object"),
    ]);
  });

  test("a walk, a bulk walk and an SNMPv3 walk find the same objects, which are those of VIGIA-MIB", async () => {
    const managers = [
      [v2c, "snmpwalk"],
      [v2c, "snmpbulkwalk"],
      [snmpManager(listen, flagsOf(viewer)), "snmpbulkwalk"],
    ];
    const walks = [];
    for (const [manager, program] of managers) walks.push(await manager(program, [".1"], ["-Os"]));
    const names = walks.map(({ lines }) =>
      lines.filter((line) => line.includes(" = ")).map((line) => line.split(" ")[0]),
    );
    expect(walks.map(({ isOk }) => isOk)).toEqual([true, true, true]);
    expect(names[1]).toEqual(names[0]);
    expect(names[2]).toEqual(names[0]);
    expect(walks[0].lines.join()).not.toContain("Wrong Type");

    const mib = readFileSync(packagePath("deploy/mibs/VIGIA-MIB.txt"), "utf8");
    // This site has no inputs or outputs. telemetry.test.ts walks those two tables.
    const readable = [...mib.matchAll(/^(?!vigiaInput|vigiaOutput)(\w+) OBJECT-TYPE[^"]*?MAX-ACCESS {2}read-/gm)].map(
      ([, name]) => name,
    );
    expect([...new Set(names[0].flatMap((name) => /^vigia\w+/.exec(name) ?? []))]).toEqual(readable);
  });

  test("an active alarm leads, by RFC 3877's pointers, to its severity, its cause and its camera", async () => {
    const row = ".0.11.7.234.12.21.11.30.0.0.43.0.0.1";
    const follow = async (oid) => valuesOf({ lines: await numeric("snmpget", oid) })[0];
    const model = await follow(`${ALARM_MIB}.2.2.1.13${row}`);
    // External is the eighth model. Minor is state 4 there, and perceived severity 5.
    expect(model).toBe(`${ALARM_MIB}.1.2.1.3.0.8.4`);
    const itu = await follow(`${ALARM_MIB}.1.2.1.7.0.8.4`);
    expect(itu).toBe(".1.3.6.1.2.1.121.1.1.1.1.2.0.8.5");
    expect(await get(itu, ".1.3.6.1.2.1.121.1.1.1.1.3.0.1.3", model)).toEqual(["6", "126", "vigiaAlarmRaised"]);
    expect(await get(await follow(`${ALARM_MIB}.2.2.1.10${row}`))).toEqual(["hall"]);

    const [place, value] = await get(`${ALARM_MIB}.1.2.1.4.0.8.4`, `${ALARM_MIB}.1.2.1.5.0.8.4`);
    const variable = (column) => `${ALARM_MIB}.2.3.1.${column}.0.1.${place}`;
    expect(await get(variable(2), variable(7))).toEqual(["vigiaAlarmSeverity.1", value]);
    const [count] = await get(`${ALARM_MIB}.2.2.1.8${row}`);
    expect(await numeric("snmpwalk", `${ALARM_MIB}.2.3.1.2.0.1`)).toHaveLength(Number(count));
  });

  test("an intrusion leaves the active table when it clears, and the open table when it is acknowledged", async () => {
    const { id, leave } = await centre.visit();
    const active = async () => (await numeric("snmpwalk", `${ALARM_MIB}.2.2.1.11`)).join();
    await expect.poll(active).toContain("intrusion at lages/door");
    await leave();
    await expect.poll(active).not.toContain("intrusion");
    expect(await get(`vigiaAlarmState.${id}`)).toEqual(["cleared"]);
    await centre.admin.json("POST", `/api/v1/alarms/${id}/ack`);
    await expect.poll(() => get(`vigiaAlarmState.${id}`)).toEqual([expect.stringContaining("No Such Instance")]);
  });

  test("sites and cameras have tables", async () => {
    const [site, hall] = [await indexOf("vigiaSiteId", "lages"), await indexOf("vigiaCameraId", "hall")];
    expect(
      await get(`vigiaSiteName.${site}`, `vigiaSiteOnline.${site}`, `vigiaCameraCanPan.${hall}`, "vigiaCameras.0"),
    ).toEqual(["Lages Sé", "true", "true", "2"]);
  });
});

describe("bad input", () => {
  const asking = (type, ...oids) =>
    pduOf(
      type,
      7,
      oids.map((oid) => ({ oid, tag: Tag.null, value: NOTHING })),
    );
  const SYS_DESCR = [1, 3, 6, 1, 2, 1, 1, 1, 0];

  test("SNMPv3 needs a known user, at authPriv, with the right passwords", async () => {
    const errorOf = async (flags) => (await snmpManager(listen, flags)("snmpget", ["sysDescr.0"])).error;
    expect(await errorOf(flagsOf(userOf("stranger")))).toContain("Unknown user name");
    expect(await errorOf(flagsOf({ ...viewer, authPassword: "a-wrong-one" }))).toContain("Authentication failure");
    expect(await errorOf(flagsOf({ ...viewer, privPassword: "a-wrong-one" }))).toContain("Decryption error");
    for (const level of ["noAuthNoPriv", "authNoPriv"])
      expect(await errorOf(flagsOf(viewer, level))).toContain("Unsupported security level");
  });

  test("an empty user name reads nothing", async () => {
    const ask = (engine) => exchange(writeV3Message({ id: 1, engine }, asking(PduType.get, SYS_DESCR)));
    const { engine } = await ask({ id: NOTHING, boots: 0, seconds: 0 });
    expect(readScopedPdu(await ask(engine)).pdu).toMatchObject({
      type: PduType.report,
      varbinds: [{ oid: [1, 3, 6, 1, 6, 3, 15, 1, 1, 3, 0] }],
    });
  });

  test("an OID with a component of 2^31 or more is answered like any other", async () => {
    expect(await numeric("snmpgetnext", "sysDescr.4294967295", `${ALARM_MIB}.2.3.1.2.0.2147483648`)).toEqual([
      expect.stringContaining(".1.3.6.1.2.1.1.2.0 ="),
      expect.stringContaining(`${ALARM_MIB}.2.3.1.3.0.1.1 =`),
    ]);
  });

  test("a greedy request gets a small reply", async () => {
    const bulk = { ...asking(PduType.getBulk, [1, 3]), errorIndex: 2 ** 31 - 1 };
    const { pdu } = await exchange(writeWithCommunity("noc-read", bulk));
    expect(pdu.varbinds.length).toBeGreaterThan(10);
    expect(writeWithCommunity("noc-read", pdu).length).toBeLessThan(1472);
    const many = await exchange(writeWithCommunity("noc-read", asking(PduType.get, ...Array(2000).fill(SYS_DESCR))));
    expect(many.pdu).toMatchObject({ errorStatus: 1, varbinds: [] });
  });

  test("no cut or mangled packet crashes the agent, or even throws in it", async () => {
    const tap = await startTap(listen);
    await snmpManager(tap.address, flagsOf(viewer))("snmpget", ["sysDescr.0"]);
    const types = [PduType.get, PduType.getNext, PduType.getBulk, PduType.set, PduType.trap];
    const sound = [
      ...tap.sent,
      ...types.map((type) => writeWithCommunity("noc-read", asking(type, SYS_DESCR, [1, 3, 2 ** 32 - 1]))),
    ];
    const cut = sound.flatMap((packet) => [...packet.keys()].map((length) => packet.subarray(0, length)));
    const edits = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 3 });
    const mangled = fc.sample(fc.tuple(fc.constantFrom(...sound), edits), 3000).map(([packet, changes]) => {
      const copy = Buffer.from(packet);
      for (const [place, byte] of changes) copy[place % copy.length] = byte;
      return copy;
    });
    const socket = await openSocket();
    for (const [n, packet] of [...cut, ...mangled, Buffer.alloc(65_000, 0x30)].entries()) {
      await new Promise((resolve) => socket.send(packet, endpointOf(listen).port, "127.0.0.1", resolve));
      // Lets the agent catch up, so that none is lost from its socket's buffer.
      if (n % 50 === 0) await exchange(writeWithCommunity("noc-read", asking(PduType.get, SYS_DESCR)));
    }
    expect(await get("sysDescr.0")).toEqual([expect.stringContaining("Vigia")]);
    const metrics = await (await centre.admin.send("GET", "/metrics")).text();
    expect(Number(/outcome="malformed"\} (\d+)/.exec(metrics)[1])).toBeGreaterThan(cut.length);
    expect(metrics).toContain('outcome="wrongCommunity"');
    expect(metrics).not.toContain('vigia_snmp_packets_total{outcome="failed"}');
  });

  test("a port in use is named", async () => {
    await expect(startCentre({ centre: { snmp: { listen, community: "other" } } })).rejects.toThrow(
      /in use.*centre\.snmp\.listen/,
    );
  });
});

// Last, since it restarts the centre.
describe("commands by SET", () => {
  const set = async (manager, ...varbinds) => {
    const [serial] = await get("snmpSetSerialNo.0");
    const { isOk, error } = await manager("snmpset", ["snmpSetSerialNo.0", "i", serial, ...varbinds]);
    return isOk ? "done" : /Reason: (\w+)/.exec(error)?.[1];
  };
  const asOperator = (address = listen) => snmpManager(address, flagsOf(operator));

  test("acknowledge, arm, pan and resynchronise, and each is audited", async () => {
    const { id } = await centre.raise({ source: "fire" });
    const hall = await indexOf("vigiaCameraId", "hall");
    const manager = asOperator();
    expect(await set(manager, `vigiaAlarmAcknowledged.${id}`, "=", "true")).toBe("done");
    expect(await set(manager, `vigiaCameraArmed.${hall}`, "=", "false")).toBe("done");
    expect(await set(manager, `vigiaCameraPan.${hall}`, "=", "left")).toBe("done");
    expect(
      await set(manager, `vigiaDestinationResync.${await indexOf("vigiaDestinationId", "noc")}`, "=", "true"),
    ).toBe("done");

    expect(await centre.admin.get(`/api/v1/alarms/${id}`)).toMatchObject({ acknowledgedBy: "snmp:operator" });
    await expect.poll(() => get(`vigiaCameraArmed.${hall}`)).toEqual(["false"]);
    expect(centre.asked.splice(0)).toEqual([{ name: "pan", camera: "hall", move: 1 }]);
    const { items } = await centre.admin.get("/api/v1/audit?actor=snmp:operator");
    expect(items.map(({ action }) => action)).toEqual([
      "destination.resync",
      "camera.pan",
      "camera.settings",
      "alarm.acknowledge",
    ]);
  });

  test("are refused to a community, to a viewer, without the lock, and where they make no sense", async () => {
    const [hall, door] = [await indexOf("vigiaCameraId", "hall"), await indexOf("vigiaCameraId", "door")];
    const pan = [`vigiaCameraPan.${hall}`, "=", "left"];
    const manager = asOperator();
    expect(await set(v2c, ...pan)).toBe("noAccess");
    expect(await set(snmpManager(listen, flagsOf(viewer)), ...pan)).toBe("noAccess");
    expect((await manager("snmpset", pan)).error).toContain("inconsistentValue");
    expect(await set(manager, ...pan, ...pan)).toBe("inconsistentValue");
    expect(await set(manager, `vigiaCameraPan.${door}`, "=", "left")).toBe("inconsistentValue");
    expect(await set(manager, `vigiaCameraPan.${hall}`, "=", "none")).toBe("wrongValue");
    expect(await set(manager, "vigiaAlarmAcknowledged.999", "=", "true")).toBe("noCreation");
    expect(await set(manager, "sysName.0", "s", "other")).toBe("notWritable");
    expect(centre.asked).toEqual([]);
  });

  test("are not executed twice when replayed, now or after a restart, which keeps the engine ID and the rows", async () => {
    const tap = await startTap(listen);
    const hall = await indexOf("vigiaCameraId", "hall");
    const [serial] = await get("snmpSetSerialNo.0");
    const command = ["snmpSetSerialNo.0", "i", serial, `vigiaCameraPan.${hall}`, "=", "home"];
    expect((await asOperator(tap.address)("snmpset", command)).isOk).toBe(true);
    const before = await exchange(tap.sent.at(-1));
    expect((await asOperator()("snmpset", command)).error).toContain("inconsistentValue");

    await centre.siore.stop();
    await centre.run("siore", start);
    const after = await exchange(tap.sent.at(-1));
    expect(readScopedPdu(after).pdu).toMatchObject({
      type: PduType.report,
      varbinds: [{ oid: [1, 3, 6, 1, 6, 3, 15, 1, 1, 2, 0] }],
    });
    expect(after.engine.id).toEqual(before.engine.id);
    expect(await indexOf("vigiaCameraId", "hall")).toBe(hall);
    expect(await get("vigiaAlarmSource.1")).toEqual(["mains"]);
    expect(centre.asked.splice(0)).toHaveLength(1);
  });

  test("are off by default", async () => {
    const address = `127.0.0.1:${await freePort()}`;
    await startCentre({ centre: { snmp: { listen: address, users: [operator] } } });
    const manager = asOperator(address);
    const [serial] = valuesOf(await manager("snmpget", ["snmpSetSerialNo.0"]));
    expect((await manager("snmpset", ["snmpSetSerialNo.0", "i", serial])).error).toContain("noAccess");
  });
});
