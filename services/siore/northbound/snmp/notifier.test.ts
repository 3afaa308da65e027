import { expect, test } from "vitest";
import { startTrapReceiver } from "#testing/snmp";
import { start } from "../../main.ts";
import { startCentre } from "../rest/api.fixture.ts";
import { openSocket, startTap, userOf } from "./snmp.fixture.ts";
import { readMessage, readScopedPdu, writeV3Message } from "./wire/message.ts";
import { PduType, pduOf } from "./wire/pdu.ts";

const heard = (noc) => noc.alarms().map(({ sequence, id }) => `${sequence}: alarm ${id}`);

test.each([true, false])("snmptrapd hears an alarm raised and cleared (inform: %s)", async (inform) => {
  const noc = await startTrapReceiver();
  const { admin, raise } = await startCentre({ centre: { snmp: { targets: [{ ...noc.target, inform }] } } });
  const { id, url } = await raise({ camera: "hall", text: "Porta aberta\nem São José", severity: "minor" });
  await admin.json("POST", `/api/v1/alarms/${id}/comments`, { text: "On our way" });
  await raise({ state: "cleared" });

  const about = { id, url, site: "lages", camera: "hall", kind: "external" };
  await expect.poll(noc.alarms).toMatchObject([
    { ...about, name: "vigiaAlarmRaised", sequence: 1, state: "raised", severity: "minor" },
    { ...about, name: "vigiaAlarmChanged", sequence: 2, state: "raised" },
    { ...about, name: "vigiaAlarmCleared", sequence: 3, state: "cleared", severity: "cleared" },
  ]);
  expect(noc.traps[0].values.vigiaAlarmText).toBe("Porta aberta em São José");
  expect(noc.traps[1].values).toMatchObject({ vigiaChangeType: "commented", vigiaComment: "On our way" });
  expect(JSON.stringify(noc.traps)).not.toContain("Wrong Type");
});

test("an inform is repeated until it is acknowledged, under the same number", async () => {
  const noc = await startTrapReceiver();
  let repliesToLose = 1;
  const tap = await startTap(noc.address, (_, isReply) => isReply && repliesToLose-- > 0);
  const { raise } = await startCentre({ centre: { snmp: { targets: [{ ...noc.target, address: tap.address }] } } });
  await raise({ source: "door" });
  await raise({ source: "mains" });
  await expect.poll(() => heard(noc)).toEqual(["1: alarm 1", "1: alarm 1", "2: alarm 2"]);
});

test("heartbeats carry the last number, and a resynchronisation lists what stands", async () => {
  const noc = await startTrapReceiver();
  const targets = [{ ...noc.target, name: "noc", heartbeatSeconds: 0.2 }];
  const { admin, raise } = await startCentre({ centre: { snmp: { targets } } });
  await raise({ source: "door" });
  await raise({ source: "mains" });
  await raise({ source: "door", state: "cleared" });
  const lines = () =>
    noc.traps.map(({ name, values }) =>
      [name, values.vigiaSequence, values.vigiaAlarmSource ?? values.vigiaResyncCount].join(" ").trim(),
    );
  await expect.poll(lines).toContain("vigiaHeartbeat 3");

  expect((await admin.send("POST", "/api/v1/destinations/noc/resync")).status).toBe(202);
  await expect
    .poll(() => lines().filter((line) => /Resync|Standing/.test(line)))
    .toEqual(["vigiaResyncStart 4 1", "vigiaAlarmStanding 5 mains", "vigiaResyncEnd 6 1"]);
  await expect.poll(lines).toContain("vigiaHeartbeat 6");
});

const createUser = ({ name, authPassword, privPassword }, auth = "SHA-256", priv = "AES", flags = "") => [
  `createUser ${flags} ${name} ${auth} ${authPassword} ${priv} ${privPassword}`,
  `authUser log ${name} priv`,
];

test("SNMPv3 traps are understood with every protocol, and still are after a restart", async () => {
  const engineId = "0x80007ed9050102030405";
  const protocols = [
    "MD5 AES",
    "SHA AES-256",
    "SHA-224 AES",
    "SHA-256 AES-256",
    "SHA-384 AES",
    "SHA-512 AES",
    "SHA AES-256-C",
  ];
  const users = protocols.map((pair, n) =>
    userOf(`user${n}`, { authProtocol: pair.split(" ")[0], privProtocol: pair.split(" ")[1] }),
  );
  const settings = users.flatMap((user) => createUser(user, user.authProtocol, user.privProtocol, `-e ${engineId}`));
  const noc = await startTrapReceiver({ settings });
  const tap = await startTap(noc.address);
  const targets = users.map(({ name }) => ({ name, user: name, address: tap.address }));
  const { raise, siore, run } = await startCentre({ centre: { snmp: { engineId, users, targets } } });
  const senders = () => noc.traps.map(({ security }) => /user (\w+)/.exec(security)?.[1]).sort();

  await raise({ source: "door" });
  await expect.poll(senders).toEqual(users.map(({ name }) => name));
  await siore.stop();
  await run("siore", start);
  await raise({ source: "mains" });
  await expect.poll(senders).toHaveLength(2 * users.length);
  // With no clock in them, as net-snmp sends them, old traps could be replayed for ever.
  const [first, last] = [tap.sent[0], tap.sent.at(-1)].map((packet) => readMessage(packet).engine);
  expect(last.boots).toBeGreaterThan(first.boots);
  expect(Buffer.concat(tap.sent).includes("lages")).toBe(false);
});

test("SNMPv3 informs outlast the receiver's restart, and a wrong password is named", async () => {
  const [right, wrong] = [userOf("right"), userOf("wrong")];
  const noc = await startTrapReceiver({
    settings: [...createUser(right), ...createUser({ ...wrong, authPassword: "another-one" })],
  });
  const targets = [right, wrong].map(({ name }) => ({ name, user: name, address: noc.address, inform: true }));
  const { admin, raise } = await startCentre({ centre: { snmp: { users: [right, wrong], targets } } });
  await raise({ source: "door" });
  await expect.poll(() => admin.get("/api/v1/destinations/right")).toMatchObject({ sequence: 1 });
  await noc.stop();
  await noc.start();
  await raise({ source: "mains" });
  await expect.poll(() => heard(noc)).toEqual(["1: alarm 1", "2: alarm 2"]);
  await expect
    .poll(() => admin.get("/api/v1/destinations/wrong"))
    .toMatchObject({ state: "failing", backlog: 2, lastError: expect.stringContaining("passwords") });
});

test("noise, or an acknowledgement that is not signed, does not count as delivery", async () => {
  const impostor = await openSocket();
  const engine = { id: Buffer.from("impostor"), boots: 1, seconds: 1 };
  const user = { ...userOf("vigia"), authProtocol: "sha256", privProtocol: "aes" };
  let acknowledged = 0;
  impostor.on("message", (packet, from) => {
    const message = readMessage(packet);
    const { requestId } = readScopedPdu(message, user).pdu;
    const reply = pduOf(message.isSigned ? PduType.response : PduType.report, requestId, []);
    if (message.isSigned) acknowledged++;
    for (const bytes of [packet.subarray(0, 20), writeV3Message({ id: message.id, engine }, reply)])
      impostor.send(bytes, from.port, from.address);
  });
  const targets = [{ name: "noc", address: `127.0.0.1:${impostor.address().port}`, user: "vigia", inform: true }];
  const { admin, raise } = await startCentre({ centre: { snmp: { users: [user], targets } } });
  await raise();
  await expect.poll(() => admin.get("/api/v1/destinations/noc")).toMatchObject({ state: "failing", backlog: 1 });
  expect(acknowledged).toBeGreaterThan(0);
});
