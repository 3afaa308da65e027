// 10,000 alarms at once: from the first being sent until every destination has had the last.
import { Agent, request } from "node:http";
import { expect, test } from "vitest";
import { deliver } from "#lib/contracts/subjects/site";
import { Condition } from "#proto/condition";
import { ADMIN_TOKEN } from "#testing/api";
import { startPostgres } from "#testing/postgres";
import { connectBus } from "#testing/rig";
import { startTrapReceiver } from "#testing/snmp";
import { startSystem } from "#testing/system";
import { startWebhookReceiver } from "#testing/webhook-receiver";
import { cpuMsOf } from "./processes.ts";
import { report } from "./report.ts";

const ALARMS = 10_000;
const SITES = 100;
const PER_DELIVERY = 10;
const CONNECTIONS = 64;

const upTo = (count) => [...Array(count).keys()];

/** As the sites' uplinks do it: each sends a run of its outbox, and the next when that one is committed. */
async function fromSites(system) {
  const bus = await connectBus(system.runFileOf("nats").url);
  const send = async (site) => {
    for (let sent = 0; sent < ALARMS / SITES; sent += PER_DELIVERY) {
      const conditions = upTo(PER_DELIVERY).map((n) => {
        const camera = `camera-${sent + n}`;
        return Condition.create({
          id: camera,
          kind: "intrusion",
          source: camera,
          camera,
          text: "Someone is in view.",
          raisedAtMs: Date.now(),
        });
      });
      const delivery = { afterMark: sent ? `mark-${sent}` : "", conditions, lastMark: `mark-${sent + PER_DELIVERY}` };
      await bus.request(deliver, { site }, delivery, 120_000);
    }
  };
  return () => Promise.all(upTo(SITES).map((n) => send(`site-${n}`)));
}

function fromRest({ api }) {
  const agent = new Agent({ keepAlive: true });
  const headers = { authorization: `Bearer ${ADMIN_TOKEN}`, "content-type": "application/json" };
  const post = (n) =>
    new Promise((resolve, reject) =>
      request(`${api.url}/api/v1/alarms`, { method: "POST", agent, headers }, (response) =>
        response.resume().on("end", resolve),
      )
        .on("error", reject)
        .end(JSON.stringify({ site: `site-${n % SITES}`, source: `contact-${n}` })),
    );
  let next = 0;
  const keepPosting = async () => {
    while (next < ALARMS) await post(next++);
  };
  return () => Promise.all(upTo(CONNECTIONS).map(keepPosting));
}

const receivers = {
  traps: () => viaSnmp(false),
  informs: () => viaSnmp(true),
  "a webhook": async () => {
    const { url, received } = await startWebhookReceiver();
    const centre = { webhooks: [{ url, secret: "secret" }] };
    return { centre, count: () => received.length, ids: () => received.map(({ json }) => json.alarm.id) };
  },
};

async function viaSnmp(inform) {
  const noc = await startTrapReceiver({ settings: [`[snmp] serverRecvBuf ${4 * 2 ** 20}`] });
  const centre = { snmp: { targets: [{ ...noc.target, inform, heartbeatSeconds: 0 }] } };
  return { centre, count: () => noc.traps.length, ids: () => noc.alarms().map(({ id }) => id) };
}

test.each([
  ["sites", "informs", "SQLite"],
  ["sites", "traps", "SQLite"],
  ["sites", "a webhook", "SQLite"],
  ["REST", "informs", "SQLite"],
  ["sites", "informs", "PostgreSQL"],
])("from %s to %s, on %s", async (source, receiver, engine) => {
  const noc = await receivers[receiver]();
  const database = engine === "PostgreSQL" ? await (await startPostgres()).createDatabase() : undefined;
  const system = await startSystem({ centre: { ...noc.centre, database } });
  const raiseAll = await (source === "sites" ? fromSites : fromRest)(system);
  const { pid } = system.runFileOf("siore");

  const [startMs, startCpuMs] = [performance.now(), cpuMsOf(pid)];
  await raiseAll();
  const storedMs = performance.now() - startMs;
  await expect.poll(noc.count, { interval: 10 }).toBeGreaterThanOrEqual(ALARMS);
  const deliveredMs = performance.now() - startMs;

  const name = `Storm from ${source} to ${receiver}, on ${engine}`;
  report(`${name}: stored`, (1000 * ALARMS) / storedMs, { unit: "a second" });
  report(`${name}: stored and delivered`, (1000 * ALARMS) / deliveredMs, { unit: "a second", atLeast: 1000 });
  report(`${name}: siore's CPU`, (1000 * (cpuMsOf(pid) - startCpuMs)) / ALARMS, { unit: "µs an alarm" });
  expect([...new Set(noc.ids())]).toEqual(upTo(ALARMS).map((n) => n + 1));
});
