import pg from "pg";
import { describe, expect, test } from "vitest";
import { deliver } from "#lib/contracts/subjects/site";
import { retry } from "#lib/platform/retry";
import { Condition } from "#proto/condition";
import { startPostgres } from "#testing/postgres";
import { cleanUpLater } from "#testing/scratch";
import { startTrapReceiver } from "#testing/snmp";
import { startWanProxy } from "#testing/wan-proxy";
import { startWebhookReceiver } from "#testing/webhook-receiver";
import { start } from "../../main.ts";
import { startCentre } from "../../northbound/rest/api.fixture.ts";
import { userOf } from "../../northbound/snmp/snmp.fixture.ts";
import { StallDetector } from "../delivery/health.ts";
import { OUTAGE_ALARM_IDS } from "./outage.ts";

/** A centre that tells snmptrapd, by plain traps, and a webhook that asks only for intrusions. */
async function startWatchedCentre({ centre = {}, ...rest } = {}) {
  const [noc, oss] = await Promise.all([startTrapReceiver(), startWebhookReceiver()]);
  const snmp = { targets: [{ ...noc.target, inform: false, heartbeatSeconds: 0.2 }] };
  const webhooks = [{ url: oss.url, secret: "a-secret", kinds: ["intrusion"] }];
  const rig = await startCentre({ ...rest, centre: { snmp, webhooks, ...centre } });
  const healthz = async () => {
    const reply = await fetch(`${rig.admin.url}/healthz`);
    return `${reply.status} ${await reply.text()}`;
  };
  const notices = () =>
    noc
      .alarms()
      .filter(({ id }) => Object.values(OUTAGE_ALARM_IDS).includes(id))
      .map(({ name, kind, severity }) => `${name} ${kind} ${severity}`);
  /** Sends it until it is acknowledged, as a site does. */
  const visit = (id) => {
    const conditions = [Condition.create({ id, kind: "intrusion", source: id, raisedAtMs: Date.now() })];
    const send = () => rig.bus.request(deliver, { site: "lages" }, { afterMark: "", conditions, lastMark: id });
    return retry(send, { signal: AbortSignal.timeout(150_000), maxMs: 500 });
  };
  const intrusions = () => noc.alarms().filter(({ kind }) => kind === "intrusion");
  const heartbeatsSinceNotice = () => {
    const since = noc.traps.findLastIndex(({ values }) => Number(values.vigiaAlarmId) > 2 ** 30);
    return noc.traps.slice(since).filter(({ name }) => name === "vigiaHeartbeat").length;
  };
  return { ...rig, noc, oss, healthz, notices, visit, intrusions, heartbeatsSinceNotice };
}

describe("the NOC hears when no alarm would get through", () => {
  test("PostgreSQL that is read-only, down, and hung", async () => {
    const url = new URL(await (await startPostgres()).createDatabase());
    const dba = new pg.Client(url.href);
    await dba.connect();
    cleanUpLater(() => dba.end());
    const setReadOnly = async (value) => {
      await dba.query(`alter system set default_transaction_read_only = ${value}`);
      await dba.query("select pg_reload_conf()");
    };
    const link = await startWanProxy(url.host);
    url.host = link.address;
    const { admin, healthz, notices, visit, intrusions, heartbeatsSinceNotice } = await startWatchedCentre({
      centre: { database: url.href },
    });

    const faults = [
      [() => setReadOnly("on"), () => setReadOnly("off")],
      [link.cut, link.restore],
      [link.stall, link.restore],
    ];
    for (const [round, [inject, repair]] of faults.entries()) {
      await inject();
      await expect.poll(() => notices().slice(2 * round)).toEqual(["vigiaAlarmRaised service-fault critical"]);
      const held = visit(`visit${round}`);
      expect(await healthz()).toMatch(/^503 not ready\nThe centre cannot write/);
      await repair();
      await held;
      await expect.poll(() => notices().slice(2 * round + 1)).toEqual(["vigiaAlarmCleared service-fault cleared"]);
      expect(await healthz()).toBe("200 ready\n");
      await expect.poll(heartbeatsSinceNotice).toBeGreaterThan(0);
      await expect.poll(intrusions).toHaveLength(round + 1);
    }
    expect(await admin.alarms("kind=intrusion")).toHaveLength(3);
  });

  test("a database that cannot be opened at the start, by SNMPv3 traps and to Alertmanager", async () => {
    const url = new URL(await (await startPostgres()).createDatabase());
    const link = await startWanProxy(url.host);
    url.host = link.address;
    const [user, engineId] = [userOf("noc"), "0x80007ed9050102030405"];
    const settings = [
      `createUser -e ${engineId} noc SHA-256 ${user.authPassword} AES ${user.privPassword}`,
      "authUser log noc priv",
    ];
    const [noc, alertmanager] = await Promise.all([startTrapReceiver({ settings }), startWebhookReceiver()]);
    const snmp = { engineId, users: [user], targets: [{ address: noc.address, user: "noc" }] };
    const { siore, run, raise } = await startCentre({
      centre: { database: url.href, snmp, alertmanagers: [{ url: alertmanager.url }] },
    });
    // From here on the receiver drops a trap whose engine clock has gone back.
    await raise();
    await expect.poll(noc.alarms).toHaveLength(1);
    await siore.stop();

    link.cut();
    await expect(run("siore", start)).rejects.toThrow("Cannot open the database");
    const id = OUTAGE_ALARM_IDS["service-fault"];
    await expect.poll(noc.alarms).toContainEqual(expect.objectContaining({ id, name: "vigiaAlarmRaised" }));
    link.restore();
    await run("siore", start);
    await expect.poll(noc.alarms).toContainEqual(expect.objectContaining({ id, name: "vigiaAlarmCleared" }));
    const alerts = () =>
      alertmanager.received.flatMap(({ json }) => json).filter(({ labels }) => labels.alarm === `${id}`);
    await expect.poll(() => alerts().map(({ endsAt }) => Date.parse(endsAt) > Date.now())).toEqual([true, false]);
    expect(alerts()[1].labels).toEqual(alerts()[0].labels);
  });

  test("a lost hub", async () => {
    const { stopNats, noc, oss, healthz, notices } = await startWatchedCentre();
    await stopNats();
    await expect.poll(healthz).toMatch(/^503/);
    const stoppedAtMs = Date.now();
    await expect.poll(notices).toEqual(["vigiaAlarmRaised service-fault critical"]);
    expect(await healthz()).toContain("NATS");
    await expect
      .poll(() => oss.received)
      .toMatchObject([{ json: { type: "alarm.raised", alarm: { site: "centre" } } }]);
    // One may have been on its way.
    const late = noc.traps.filter(({ name, receivedAtMs }) => name === "vigiaHeartbeat" && receivedAtMs > stoppedAtMs);
    expect(late.length).toBeLessThan(3);
  });
});

test("a queue has stalled only if alarms wait in it, it does not move, and its receiver is not to blame", () => {
  const detector = new StallDetector();
  const seen = (id, backlog, more = {}) => ({
    queue: { id, cursor: 1, deliveredAtMs: 1, failingSinceMs: null, ...more },
    backlog,
  });
  const looks = Array.from({ length: 20 }, (_, check) =>
    detector.check([
      seen("idle", 0),
      seen("busy", 9, { deliveredAtMs: check }),
      seen("down", 9, { failingSinceMs: 1 }),
      seen("stuck", 1),
    ]),
  );
  expect([looks[5], looks[19]]).toEqual([[], ["stuck"]]);
  expect(detector.check([seen("stuck", 1, { cursor: 2 })])).toEqual([]);
});
