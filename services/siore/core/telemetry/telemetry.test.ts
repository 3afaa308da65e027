import { join } from "node:path";
import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { setOutput } from "#lib/contracts/subjects/signals";
import { UserError } from "#lib/platform/errors";
import { DAY_MS } from "#lib/platform/time";
import { SignalServiceService } from "#proto/noc";
import { OutputValue, Telemetry } from "#proto/signal";
import { SiteState } from "#proto/uplink";
import { freePort } from "#testing/ports";
import { startPostgres } from "#testing/postgres";
import { silentLog } from "#testing/rig";
import { cleanUpLater, scratchFolder } from "#testing/scratch";
import { snmpManager } from "#testing/snmp";
import { start } from "../../main.ts";
import { startCentre } from "../../northbound/rest/api.fixture.ts";
import { flagsOf, userOf } from "../../northbound/snmp/snmp.fixture.ts";
import { sanitiseState, sanitiseTelemetry } from "../sites/sanitise.ts";
import { grpcCaller, standInForSite } from "../sites/site.fixture.ts";
import { openStore } from "../store/store.ts";
import { BUCKET_MS, historySchema, ReadingHistory } from "./history.ts";
import { SiteTelemetry } from "./site-telemetry.ts";
import { inputView, outputView, viewInput, viewOutput } from "./view.ts";

const SITE = "/api/v1/sites/lages";
const signals = {
  inputs: [
    { id: "door", kind: "door", isContact: true },
    { id: "heat", kind: "environment", unit: "°C", above: 35 },
  ],
  outputs: [{ id: "siren" }],
};
const normal = {
  inputs: [
    { id: "door", value: 0 },
    { id: "heat", value: -2.5 },
  ],
  outputs: [{ id: "siren", isOn: false }],
};

describe("a site's inputs and outputs", () => {
  let centre;
  let values;
  let snmp;
  let grpc;
  const commanded = [];
  const list = async (what) => (await centre.admin.get(`${SITE}/${what}`)).items;
  const walk = async (name) => (await snmp("snmpwalk", [name])).lines.map((line) => line.replace(/\.\S+ =/, ""));
  const metrics = async () =>
    (await (await centre.admin.send("GET", "/metrics")).text()).match(/^vigia_(in|out)put.*/gm).join("\n");

  beforeAll(async () => {
    const [listen, address] = [`127.0.0.1:${await freePort()}`, `127.0.0.1:${await freePort()}`];
    const operator = userOf("operator", { role: "operator" });
    centre = await startCentre({ centre: { grpc: address, snmp: { listen, allowSet: true, users: [operator] } } });
    [snmp, grpc] = [snmpManager(listen, flagsOf(operator)), grpcCaller(SignalServiceService, address)];
    ({ values } = await standInForSite(centre.bus, "lages", { signals }, normal));
    centre.bus.serve(setOutput, { site: "lages" }, ({ isOn, seconds }, { key: id }) => {
      if (values.outputs[0].fault) throw new UserError(values.outputs[0].fault, "unavailable");
      commanded.push([isOn, seconds]);
      values.outputs[0] = OutputValue.create({ id, isOn, offAtMs: seconds && Date.now() + 1000 * seconds });
      return values.outputs[0];
    });
  });

  test("have their values in REST, gRPC, the MIB and the metrics", async () => {
    const inputs = [
      { id: "door", value: 0, online: true, active: false },
      { id: "heat", value: -2.5, unit: "°C", online: true },
    ];
    expect(await list("inputs")).toMatchObject(inputs);
    expect(await grpc("listInputs", { site: "lages" })).toMatchObject({ inputs });
    await expect
      .poll(() => walk("vigiaInputTable"))
      .toEqual(
        expect.arrayContaining(["vigiaInputValue -2.5", "vigiaInputMilliValue -2500", "vigiaInputState normal"]),
      );
    expect(await walk("vigiaOutputTable")).toEqual(
      expect.arrayContaining(["vigiaOutputId siren", "vigiaOutputState off"]),
    );
    expect(await metrics()).toMatch(/^vigia_input_value\{site="lages",input="heat".*\} -2.5$/m);
  });

  test("an operator switches an output by REST, gRPC and SNMP, and each command is audited", async () => {
    const switched = await centre.admin.json("PUT", `${SITE}/outputs/siren`, { on: true, seconds: 60 });
    expect(switched).toMatchObject({ on: true, online: true, offAt: expect.any(String) });
    expect(await list("outputs")).toEqual([switched]);
    expect(await grpc("setOutput", { site: "lages", output: "siren", on: false, seconds: 0 })).toMatchObject({
      output: { on: false },
    });
    const [index] = /(?<=\.)\S+/.exec((await snmp("snmpwalk", ["vigiaOutputId"])).lines[0]);
    const set = async (column, value) => {
      const serial = (await snmp("snmpget", ["snmpSetSerialNo.0"], ["-Oqv"])).lines[0];
      return (await snmp("snmpset", ["snmpSetSerialNo.0", "i", serial, `${column}.${index}`, "=", value])).error;
    };
    expect([await set("vigiaOutputSeconds", "5"), await set("vigiaOutputState", "off")]).toEqual(["", ""]);
    expect(await set("vigiaOutputState", "unknown")).toContain("wrongValue");
    expect(await set("vigiaOutputSeconds", "0")).toContain("wrongValue");

    expect(commanded.splice(0)).toEqual([
      [true, 60],
      [false, undefined],
      [true, 5],
      [false, undefined],
    ]);
    const { items } = await centre.admin.get("/api/v1/audit?action=output.set");
    expect(items).toMatchObject(Array(4).fill({ site: "lages", target: "siren", outcome: "done" }));
  });

  test("a viewer, an unknown output and a senseless command are refused before anything is sent", async () => {
    const viewer = await centre.clientWith({ role: "viewer" });
    const put = async (client, output, body) => (await client.send("PUT", `${SITE}/outputs/${output}`, body)).status;
    expect(await put(viewer, "siren", { on: true })).toBe(403);
    await expect(
      grpc("setOutput", { site: "lages", output: "siren", on: true, seconds: 0 }, viewer.token),
    ).rejects.toThrow("PERMISSION_DENIED");
    expect(await put(centre.admin, "bell", { on: true })).toBe(404);
    for (const body of [{}, { on: 1 }, { on: true, seconds: 0 }, { on: true, seconds: 1e9 }, { on: false, seconds: 5 }])
      expect(await put(centre.admin, "siren", body)).toBe(400);
    expect(commanded).toEqual([]);
  });

  test("are unknown everywhere while their controller is silent", async () => {
    const fault = "Controller rtu does not answer.";
    values.inputs = values.inputs.map(({ id }) => ({ id, isActive: false, fault }));
    values.outputs = [{ id: "siren", fault }];
    await expect
      .poll(() => list("inputs"))
      .toMatchObject(Array(2).fill({ value: null, active: null, online: false, fault }));
    expect(await list("outputs")).toMatchObject([{ on: null, online: false, fault }]);
    await expect.poll(() => walk("vigiaInputState")).toEqual(Array(2).fill("vigiaInputState unknown"));
    expect(await metrics()).toMatch(/^(vigia_(in|out)put_online\S+ 0\n?){3}$/);
    await expect(centre.admin.json("PUT", `${SITE}/outputs/siren`, { on: true })).rejects.toThrow(
      /503.*does not answer/,
    );
  });

  test("keep the day's readings over a restart, after which the site sends its values again", async () => {
    values.inputs[0] = { id: "door", value: 1, isActive: true, fault: "" };
    await expect.poll(async () => (await list("inputs"))[0].active).toBe(true);
    await centre.siore.stop();
    await centre.run("siore", start);
    await expect.poll(async () => (await list("inputs"))[0].active).toBe(true);
    const [{ id, min }, ...others] = await list("readings");
    expect([id, others, min.length, min[0]]).toEqual(["heat", [], 288, null]);
    expect(min).toContain(-2.5);
  });
});

test("an offline site's values are unknown, and a command's reply is shown only until the site reports", () => {
  const listed = SiteState.create({ signals }).signals;
  const telemetry = new SiteTelemetry();
  telemetry.receive(Telemetry.create({ version: 1, values: normal }));
  const { inputs, outputs } = telemetry.status(listed, false, 0);
  expect([...inputs.map(({ value }) => value), outputs[0].isOn]).toEqual([undefined, undefined, undefined]);

  const isOnAt = (nowMs) => telemetry.status(listed, true, nowMs).outputs[0].isOn;
  telemetry.noteReadBack(OutputValue.create({ id: "siren", isOn: true }), 0);
  // A pulse may be over before a heartbeat sees it.
  expect([isOnAt(1), isOnAt(5000)]).toEqual([true, false]);
  telemetry.receive(Telemetry.create({ baseVersion: 1, version: 2, values: normal }));
  expect(isOnAt(2)).toBe(false);
});

test("whatever a site sends, its inputs and outputs fit their schemas", () => {
  const number = fc.option(fc.oneof(fc.double(), fc.constantFrom(Number.NaN, Number.POSITIVE_INFINITY)), {
    nil: undefined,
  });
  const id = fc.oneof(fc.constantFrom("a", "b"), fc.string());
  const points = fc.array(
    fc.record({ id, value: number, above: number, offAtMs: number, maxSeconds: number, isOn: fc.boolean() }),
  );
  fc.assert(
    fc.property(fc.record({ inputs: points, outputs: points }), (sent) => {
      const telemetry = new SiteTelemetry();
      telemetry.receive(sanitiseTelemetry(Telemetry.create({ version: 1, values: sent })));
      const { inputs, outputs } = telemetry.status(sanitiseState(SiteState.create({ signals: sent })).signals, true, 0);
      for (const input of inputs) expect(inputView.safeParse(viewInput("s", input)).error).toBeUndefined();
      for (const output of outputs) expect(outputView.safeParse(viewOutput("s", output)).error).toBeUndefined();
    }),
  );
});

test.each(["sqlite", "postgres"])(
  "the history keeps spikes and gaps, merges replicas, and forgets after a day, on %s",
  async (engine) => {
    const url = engine === "postgres" ? await (await startPostgres()).createDatabase() : undefined;
    const store = await openStore({ url, file: join(scratchFolder(), "siore.sqlite") });
    cleanUpLater(store.close);
    const [one, other] = [await ReadingHistory.open(store, silentLog), await ReadingHistory.open(store, silentLog)];
    const startMs = Date.parse("2026-03-01T00:00Z");
    const sample = (history, bucket, value) =>
      history.sample("lages", [{ id: "heat", value }], startMs + bucket * BUCKET_MS);
    for (const [bucket, value] of [
      [0, 20],
      [0, 41],
      [0, 21],
      [1, undefined],
      [2, 22],
    ])
      await sample(one, bucket, value);
    await sample(other, 0, 19);
    await other.flush();
    const day = await one.lastDay("lages", startMs + 2 * BUCKET_MS);
    expect(day.rangesOf("heat").slice(-3)).toEqual([[19, 41], undefined, [22, 22]]);

    await sample(one, 1 + DAY_MS / BUCKET_MS, 23);
    await one.flush();
    const { read } = await store.open(historySchema);
    const kept = await read.selectFrom("readingBuckets").select("ranges").orderBy("startMs").execute();
    expect(kept.map(({ ranges }) => JSON.parse(ranges))).toEqual([[["heat", [22, 22]]], [["heat", [23, 23]]]]);
  },
);
