import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { createFileRegistry, fromBinary } from "@bufbuild/protobuf";
import { FileDescriptorProtoSchema } from "@bufbuild/protobuf/wkt";
import { credentials, loadPackageDefinition, Metadata, makeClientConstructor, status } from "@grpc/grpc-js";
import { loadSync } from "@grpc/proto-loader";
import { service as healthService } from "grpc-health-check";
import { beforeAll, describe, expect, test } from "vitest";
import { authorityCertificate, hubCertificate } from "#lib/credentials/certificates";
import { AlarmServiceService, CameraServiceService, SignalServiceService } from "#proto/noc";
import { ADMIN_TOKEN } from "#testing/api";
import { freePort } from "#testing/ports";
import { startRig } from "#testing/rig";
import { cleanUpLater, scratchFolder } from "#testing/scratch";
import { startCentreWithSite } from "../../core/delivery/noc.fixture.ts";
import { start } from "../../main.ts";
import { startCentre } from "../rest/api.fixture.ts";

const rpcs = { ...AlarmServiceService, ...CameraServiceService };
const BLANK = {
  site: "",
  camera: "",
  sites: [],
  id: 0,
  kind: "",
  state: "",
  onlyOpen: false,
  pageSize: 0,
  pageToken: "",
  text: "",
  format: 0,
  move: 0,
};

let centre;
let address;
let client;

function connect(definition, to = address, security = credentials.createInsecure()) {
  const made = new (makeClientConstructor(definition, "test"))(to, security, { "grpc.enable_http_proxy": 0 });
  cleanUpLater(() => made.close());
  return made;
}

function metadataOf(token) {
  const metadata = new Metadata();
  if (token) metadata.set("authorization", `Bearer ${token}`);
  return metadata;
}

const call = (name, request = {}, token = ADMIN_TOKEN, through = client) =>
  new Promise((resolve, reject) =>
    through[name]({ ...BLANK, ...request }, metadataOf(token), (error, reply) =>
      error ? reject(error) : resolve(reply),
    ),
  );

function watch(request = {}, token = ADMIN_TOKEN) {
  const stream = client.watchAlarms({ ...BLANK, ...request }, metadataOf(token));
  const seen = [];
  stream.on("data", (change) => seen.push(change));
  const ended = once(stream, "error").then(([error]) => error);
  cleanUpLater(() => stream.cancel());
  const begun = new Promise((resolve, reject) => stream.once("metadata", resolve).once("error", reject));
  begun.catch(() => {});
  return { seen, ended, begun, cancel: () => stream.cancel() };
}

beforeAll(async () => {
  address = `127.0.0.1:${await freePort()}`;
  centre = await startCentreWithSite({ grpc: address });
  client = connect(rpcs);
  await centre.raise({ source: "first" });
});

describe("every RPC", () => {
  const all = Object.keys(rpcs);
  const reading = ["listAlarms", "getAlarm", "watchAlarms", "listCameras", "getSnapshot"];
  const request = { id: 1, site: "lages", sites: ["lages"], camera: "hall", text: "Seen", move: 1 };
  const outcomes = async (token) => {
    const entries = [];
    for (const name of all) {
      const done = rpcs[name].responseStream ? watch(request, token).begun : call(name, request, token);
      entries.push([
        name,
        await done.then(
          () => "OK",
          ({ code }) => status[code],
        ),
      ]);
    }
    return Object.fromEntries(entries);
  };
  const each = (outcomeOf) => Object.fromEntries(all.map((name) => [name, outcomeOf(name)]));

  test("needs a token", async () => {
    for (const token of [null, "vigia_guessed"]) expect(await outcomes(token)).toEqual(each(() => "UNAUTHENTICATED"));
  });

  test("that changes something refuses a viewer", async () => {
    const { token } = await centre.clientWith({ role: "viewer" });
    expect(await outcomes(token)).toEqual(each((name) => (reading.includes(name) ? "OK" : "PERMISSION_DENIED")));
  });

  test("keeps a site from those of other sites", async () => {
    const { token } = await centre.clientWith({ role: "admin", sites: ["itajai"] });
    const ofOneAlarm = each((name) => (name.endsWith("Alarm") ? "NOT_FOUND" : "PERMISSION_DENIED"));
    expect(await outcomes(token)).toEqual({ ...ofOneAlarm, listAlarms: "OK" });
    expect((await call("listAlarms", { site: "lages" }, token)).alarms).toEqual([]);
    expect((await call("listCameras", {}, token)).cameras).toEqual([]);
  });

  test("accepts an operator's command, and what it changes is audited", async () => {
    centre.asked.length = 0;
    const { token } = await centre.clientWith({ role: "operator", name: "oss" });
    expect(await outcomes(token)).toEqual(each(() => "OK"));
    expect(centre.asked.map(({ name, camera }) => `${name} ${camera}`)).toEqual([
      "picture hall",
      "pan hall",
      "reset hall",
    ]);
    expect((await call("getAlarm", { id: 1 })).alarm).toMatchObject({ state: "cleared", acknowledgedBy: "token:oss" });
    expect(await centre.admin.get("/api/v1/sites/lages/cameras/hall/settings")).toMatchObject({ armed: false });
    const { items } = await centre.admin.get("/api/v1/audit?actor=token:oss");
    expect(items.map(({ address }) => address)).toEqual(Array(8).fill("127.0.0.1"));
  });
});

test("a watch resumes from a cursor with no gap, holds only its sites, and ends with its token", async () => {
  const { token, id } = await centre.clientWith({ role: "viewer", sites: ["gaspar"] });
  const raise = (source) => centre.raise({ site: "gaspar", source });
  const sources = ({ seen }) => seen.map(({ change, alarm }) => `${change} ${alarm.source}`);
  await raise("a");
  const { alarms, cursor } = await call("listAlarms", { onlyOpen: true }, token);
  expect(alarms).toMatchObject([{ source: "a", raisedAt: expect.any(Date) }]);
  await raise("b");
  const first = watch({ cursor }, token);
  await expect.poll(() => sources(first)).toEqual(["raised b"]);
  first.cancel();

  await centre.raise({ site: "ilhota" });
  await raise("c");
  const second = watch({ cursor: first.seen[0].cursor }, token);
  const fromNow = watch({}, token);
  await fromNow.begun;
  await raise("d");
  await expect.poll(() => [sources(second), sources(fromNow)]).toEqual([["raised c", "raised d"], ["raised d"]]);
  await centre.admin.json("DELETE", `/api/v1/tokens/${id}`);
  expect((await second.ended).code).toBe(status.UNAUTHENTICATED);
});

test("pages follow one another", async () => {
  const whole = (await call("listAlarms")).alarms;
  const first = await call("listAlarms", { pageSize: 1 });
  const rest = await call("listAlarms", { pageToken: first.nextPageToken });
  expect([...first.alarms, ...rest.alarms]).toEqual(whole);
});

test("bad requests name the field", async () => {
  await expect(call("listAlarms", { kind: "intruson" })).rejects.toThrow(/INVALID_ARGUMENT: kind.*intrusion/);
  await expect(call("commentOnAlarm", { id: 1, text: "a\0" })).rejects.toThrow("INVALID_ARGUMENT: text");
  await expect(call("panCamera", { site: "lages", camera: "hall", move: 9 })).rejects.toThrow("INVALID_ARGUMENT: move");
  await expect(call("commentOnAlarm", { id: 1, text: "a".repeat(300_000) })).rejects.toThrow("RESOURCE_EXHAUSTED");
  for (const lead of ["", "a"])
    await expect(call("listCameras", { site: lead + "😀".repeat(600) })).rejects.toThrow("NOT_FOUND");
  expect(await watch({ cursor: 1e9 }).ended).toMatchObject({ code: status.OUT_OF_RANGE });
  await expect(startCentre({ centre: { grpc: address } })).rejects.toThrow(/in use.*centre\.grpc/);
});

test("health needs no token, and reflection gives a client all that it needs", async () => {
  const health = connect(healthService);
  await expect
    .poll(() => call("check", { service: "vigia.v1.AlarmService" }, null, health))
    .toEqual({ status: "SERVING" });

  const folder = dirname(createRequire(import.meta.url).resolve("@grpc/reflection"));
  const { grpc } = loadPackageDefinition(loadSync(join(folder, "../proto/grpc/reflection/v1/reflection.proto")));
  const stream = connect(grpc.reflection.v1.ServerReflection.service).ServerReflectionInfo();
  const ask = async (request) => stream.write(request) && (await once(stream, "data"))[0];
  const names = (await ask({ listServices: "*" })).listServicesResponse.service.map(({ name }) => name);
  const { fileDescriptorResponse } = await ask({ fileContainingSymbol: "vigia.v1.AlarmService" });
  stream.end();

  expect(names.sort()).toEqual([
    "grpc.health.v1.Health",
    "vigia.v1.AlarmService",
    "vigia.v1.CameraService",
    "vigia.v1.SignalService",
  ]);
  const files = fileDescriptorResponse.fileDescriptorProto.map((bytes) => fromBinary(FileDescriptorProtoSchema, bytes));
  const registry = createFileRegistry(files[0], (name) => files.find((file) => file.name === name));
  const methods = names.flatMap((name) => registry.getService(name)?.methods ?? []);
  expect(methods.map(({ localName }) => localName)).toEqual(Object.keys({ ...rpcs, ...SignalServiceService }));
  expect(registry.getMessage("vigia.v1.WatchAlarmsRequest").field.cursor.proto.proto3Optional).toBe(true);
});

test("with a certificate it speaks TLS, and nothing else", async () => {
  const secret = Buffer.alloc(32, 1);
  const folder = scratchFolder();
  const tls = { certificate: join(folder, "certificate.pem"), key: join(folder, "key.pem") };
  const pair = await hubCertificate(secret, ["localhost"]);
  for (const name of ["certificate", "key"]) writeFileSync(tls[name], pair[name]);
  const port = await freePort();
  await (await startRig({ centre: { http: `127.0.0.1:${await freePort()}`, grpc: `127.0.0.1:${port}`, tls } })).run(
    "siore",
    start,
  );

  const trusting = credentials.createSsl(Buffer.from(await authorityCertificate(secret)));
  expect((await call("listAlarms", {}, ADMIN_TOKEN, connect(rpcs, `localhost:${port}`, trusting))).alarms).toEqual([]);
  await expect(call("listAlarms", {}, ADMIN_TOKEN, connect(rpcs, `127.0.0.1:${port}`))).rejects.toThrow("UNAVAILABLE");
});
