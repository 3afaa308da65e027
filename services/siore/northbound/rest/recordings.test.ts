import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { credentials, Metadata, status } from "@grpc/grpc-js";
import { beforeAll, describe, expect, test } from "vitest";
import { locateArchive } from "#lib/contracts/subjects/archive";
import { THE_CENTRE } from "#lib/contracts/subjects/services";
import { ArchiveServiceClient, ArchiveServiceService } from "#proto/recordings";
import { cleanUpLater, scratchFolder } from "#testing/scratch";
import { readBundle } from "../../../../cli/verify/read-bundle.ts";
import { verifyBundle } from "../../../../cli/verify/verify-bundle.ts";
import { start as startArchive } from "../../../archive/main.ts";
import { doorCamera, playCamera } from "../../../archive/service.fixture.ts";
import { start as startCapture } from "../../../capture/main.ts";
import { start as startUplink } from "../../../uplink/main.ts";
import { startCentre } from "./api.fixture.ts";

const CAMERA = "/api/v1/sites/lab/cameras/door";

let centre: Awaited<ReturnType<typeof startCentre>>;
let archive: Awaited<ReturnType<typeof centre.run>>;
let camera: ReturnType<typeof playCamera>;

const list = async (query: string) => (await centre.admin.get(`/api/v1/recordings?${query}`)).items;
const fetchBytes = async (path: string, headers = {}) =>
  Buffer.from(await (await centre.admin.send("GET", path, undefined, headers)).arrayBuffer());
const audited = async (action: string) => (await centre.admin.get(`/api/v1/audit?action=${action}`)).items;
const untilComplete = async (query: string) => {
  await expect.poll(async () => (await list(query))[0]?.state).toBe("complete");
  return (await list(query))[0];
};

beforeAll(async () => {
  centre = await startCentre({ site: { id: "lab", cameras: doorCamera() } });
  archive = await centre.run("archive", startArchive);
  await centre.run("capture", startCapture);
  await centre.run("uplink", startUplink);
  camera = playCamera(centre.bus);
});

describe("one visit", () => {
  let alarm;
  let recording;
  let path: string;

  test("plays and seeks while it goes on, and is recorded from before it to after it", async () => {
    await expect.poll(() => camera.sent.length).toBeGreaterThan(8);
    const visit = await camera.raise();
    await expect.poll(async () => ([alarm] = await centre.admin.alarms("kind=intrusion")).length).toBe(1);
    const query = `alarm=${alarm.id}`;
    await expect.poll(async () => ([recording] = await list(query)).length).toBe(1);
    expect(recording).toMatchObject({ alarm: alarm.id, state: "recording", cause: "intrusion", width: 320 });
    path = `/api/v1/recordings/${recording.id}`;

    const early = await centre.admin.send("GET", `${path}/video`, undefined, { range: "bytes=0-" });
    const whole = Buffer.from(await early.arrayBuffer());
    const revision = Number(JSON.parse(early.headers.get("etag")));
    camera.view.personHeight = 0.6;
    await expect.poll(async () => (await centre.admin.get(path)).revision).toBeGreaterThan(revision + 1000);
    expect(await fetchBytes(`${path}/video`, { range: "bytes=500-999" })).toEqual(whole.subarray(500, 1000));
    expect((await fetchBytes(`${path}/video`)).length).toBeGreaterThan(whole.length);
    expect(await fetchBytes(`${path}/video`, { range: "bytes=-10", "if-range": `"${revision}"` })).toEqual(
      whole.subarray(-10),
    );

    camera.view.personHeight = 0;
    const clearedAtMs = await visit.clear();
    recording = await untilComplete(query);
    expect(Date.parse(recording.startedAt)).toBeLessThan(visit.raisedAtMs - 700);
    expect(Date.parse(recording.endedAt)).toBeGreaterThan(clearedAtMs);
    expect(await audited("recording.view")).toMatchObject([{ site: "lab", target: recording.id }]);
  });

  test("lists every frame once, with its time and targets, and gives the camera's own bytes", async () => {
    const { items } = await centre.admin.get(`${path}/frames`);
    const first = camera.sent.findIndex(({ capturedAtMs }) => capturedAtMs === Date.parse(items[0].at));
    const sent = camera.sent.slice(first, first + recording.frames);
    expect(items.map(({ at }) => Date.parse(at))).toEqual(sent.map(({ capturedAtMs }) => capturedAtMs));
    const seen = items.find(({ targets }) => targets.length > 0);
    expect(seen.targets).toEqual([{ id: 7, x: 0.3, y: 0.2, width: 0.125, height: 0.6, confirmed: true }]);
    expect(await centre.admin.get(`${path}/frames?limit=2&cursor=3`)).toEqual({ items: items.slice(3, 5), next: "5" });
    expect((await fetchBytes(`${path}/frames/2?original=true`)).equals(sent[1].data)).toBe(true);
  });

  test("has a small key picture, and exports with the alarm's history", async () => {
    const picture = await fetchBytes(alarm.picture);
    expect([picture.readUInt16BE(), picture.length <= 25_000]).toEqual([0xffd8, true]);
    await fetchBytes(`${path}/picture`);
    expect((await audited("recording.view")).filter(({ detail }) => detail?.part === "key picture")).toMatchObject([
      { site: "lab", target: recording.id },
    ]);
    const file = join(scratchFolder(), "alarm.tar");
    writeFileSync(file, await fetchBytes(`/api/v1/alarms/${alarm.id}/evidence`));
    const bundle = await readBundle(file);
    const { signer } = await centre.admin.get("/api/v1/archive");
    expect(verifyBundle(bundle, [signer])).toMatchObject({ verdict: "intact", recordings: [{ id: recording.id }] });
    expect(bundle.files.has("alarm.json")).toBe(true);
    expect((await centre.admin.send("GET", `${path}/evidence?check=true`)).status).toBe(204);
    expect(await audited("recording.export")).toMatchObject([{ detail: { alarm: alarm.id } }]);
  });

  test("can be held and released", async () => {
    expect((await centre.admin.json("PUT", `${path}/hold`, { reason: "BO 123/2026" })).hold).toMatchObject({
      reason: "BO 123/2026",
    });
    expect(await list("held=true")).toHaveLength(1);
    expect((await centre.admin.json("DELETE", `${path}/hold`)).hold).toBeNull();
    expect(await audited("recording.release")).toHaveLength(1);
  });

  test("does not exist for someone limited to another site, and a viewer cannot export or hold it", async () => {
    const outsider = await centre.clientWith({ role: "operator", sites: ["hill"] });
    const viewer = await centre.clientWith({ role: "viewer", sites: ["lab"] });
    const alarmPath = `/api/v1/alarms/${alarm.id}`;
    const toWatch = [
      ...["", "/video", "/frames", "/frames/1", "/picture"].map((end) => path + end),
      `${alarmPath}/picture`,
      `/api/v1/recordings?alarm=${alarm.id}`,
    ];
    const toChange = [
      ["GET", `${path}/evidence`],
      ["GET", `${alarmPath}/evidence`],
      ["PUT", `${path}/hold`],
      ["DELETE", `${path}/hold`],
    ];
    for (const [method, each] of [...toWatch.map((each) => ["GET", each]), ...toChange]) {
      const statuses = [(await outsider.send(method, each)).status, (await viewer.send(method, each)).status];
      expect(statuses, each).toEqual([404, toWatch.includes(each) ? 200 : 403]);
    }
    expect((await outsider.get("/api/v1/recordings")).items).toEqual([]);
    expect((await outsider.send("GET", "/api/v1/recordings?site=lab")).status).toBe(403);
  });

  test("says what is wrong with a request", async () => {
    const statusOf = async (each: string, headers = {}) =>
      (await centre.admin.send("GET", each, undefined, headers)).status;
    expect(await statusOf("/api/v1/recordings/..%2F..%2Fsigning-key.pem/video")).toBe(404);
    expect(await statusOf(`${path}/frames/9999`)).toBe(404);
    expect(await statusOf(`${path}/video`, { range: "bytes=99999999-" })).toBe(416);
    expect(await statusOf(`${path}/video`, { range: "pages=one" })).toBe(200);
    expect(await statusOf("/api/v1/recordings?cursor=x")).toBe(400);
    expect(await statusOf(`${CAMERA}/evidence?since=2001-01-01&until=2001-01-02`)).toBe(404);
    const { id } = await centre.raise({ site: "lab" });
    expect([
      await statusOf(`/api/v1/alarms/${id}/picture`),
      await statusOf(`/api/v1/alarms/${id}/picture?optional=true`),
    ]).toEqual([404, 204]);
    expect(await list(`alarm=${id}`)).toEqual([]);
  });
});

test("a camera is recorded on demand, and continuously while that setting is on", async () => {
  await centre.admin.json("PATCH", `${CAMERA}/settings`, { continuous: true });
  await centre.admin.json("POST", `${CAMERA}/record`, { seconds: 1 });
  expect(await untilComplete("cause=demand")).toMatchObject({ alarm: null, picture: expect.any(String) });
  await expect.poll(async () => (await list("cause=continuous"))[0]?.state).toBe("recording");
  await centre.admin.json("PATCH", `${CAMERA}/settings`, { continuous: false });
  await untilComplete("cause=continuous");
  expect(await audited("camera.record")).toMatchObject([{ outcome: "done" }]);
});

test("a camera that is unplugged in the middle of an event keeps its footage to the last frame", async () => {
  const visit = await camera.raise("tamper");
  await expect.poll(() => list("cause=tamper")).toHaveLength(1);
  camera.view.isPluggedIn = false;
  await visit.clear();
  for (const cause of ["tamper", "video-loss"]) {
    const { id, video } = await untilComplete(`cause=${cause}`);
    const { items } = await centre.admin.get(`/api/v1/recordings/${id}/frames`);
    expect(Date.parse(items.at(-1).at)).toBe(camera.sent.at(-1)?.capturedAtMs);
    expect((await fetchBytes(video)).includes("avc1")).toBe(true);
  }
});

test("a dead camera refuses to be recorded, but not to be stopped", async () => {
  await expect.poll(async () => (await centre.admin.get(CAMERA)).online).toBe(false);
  const refused = await centre.admin.send("POST", `${CAMERA}/record`, { seconds: 60 });
  expect([refused.status, (await refused.json()).detail]).toEqual([409, expect.stringContaining("sends no pictures")]);
  expect((await centre.admin.send("POST", `${CAMERA}/record`, { seconds: 0 })).status).toBe(204);
});

test("every gRPC call of the archive refuses a caller without its token", async () => {
  const { address } = await centre.bus.request(locateArchive, THE_CENTRE, {});
  const client = new ArchiveServiceClient(address, credentials.createInsecure());
  cleanUpLater(() => client.close());
  for (const { path } of Object.values(ArchiveServiceService)) {
    for (const authorization of [undefined, "Bearer ", "Bearer wrong"]) {
      const metadata = Metadata.fromHttp2Headers(authorization ? { authorization } : {});
      const call = client.makeServerStreamRequest(
        path,
        (bytes: Buffer) => bytes,
        (bytes) => bytes,
        Buffer.alloc(0),
        metadata,
      );
      await expect(call.toArray(), path).rejects.toMatchObject({ code: status.UNAUTHENTICATED });
    }
  }
});

// Last, since the archive that it starts ends with it.
test("footage is unavailable while the archive is down, and is there again once it has restarted on another port", async () => {
  const before = await list("cause=intrusion");
  await archive.stop();
  const refused = await centre.admin.send("GET", "/api/v1/recordings");
  expect([refused.status, (await refused.json()).detail]).toEqual([
    503,
    expect.stringContaining("archive is not running"),
  ]);
  await centre.run("archive", startArchive);
  expect(await list("cause=intrusion")).toEqual(before);
});
