import { rmSync } from "node:fs";
import { join } from "node:path";
import { deflateRawSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { sealBlock } from "#lib/evidence/hash-chain";
import { UserError } from "#lib/platform/errors";
import { CopyRequest } from "#proto/archive";
import { cleanUpLater } from "#testing/scratch";
import { copyOnce, flipByte, framesFrom, intrusion, openArchive, type TestArchive } from "../archive.fixture.ts";
import { OutgoingCopy } from "./outgoing.ts";
import { UploadRateController } from "./rate-controller.ts";
import { CopyReceiver } from "./receiver.ts";
import { resetCopies, type SendStep, startSending } from "./sender.ts";
import { CopyStage } from "./upload-order.ts";

const offline = () => new UserError("The link is down.", "unavailable");

async function siteWith(frames: number) {
  const site = await openArchive();
  await site.record(framesFrom(0, frames), undefined, true);
  return { site, recording: (await site.recordings())[0], centre: await openArchive() };
}

/** `link` stands between the two, and may lose a step or its answer. */
function connect(
  site: TestArchive,
  centre: TestArchive,
  link = (request: CopyRequest, deliver: SendStep) => deliver(request),
) {
  const receiver = new CopyReceiver(centre.archive);
  const send: SendStep = (request) => link(request, (sent) => receiver.receive(sent, "lab"));
  const stop = startSending(site.archive, { bytesPerSecond: 1e9, includesContinuous: false }, send);
  cleanUpLater(stop);
  return stop;
}

const untilCopied = (site: TestArchive) =>
  expect
    .poll(async () => (await site.rows({ cause: "intrusion" })).every((row) => row.copy_stage === CopyStage.Done), {
      interval: 20,
    })
    .toBe(true);

test("the key picture goes first, then previews that span the event, then the frames", async () => {
  const { recording, centre } = await siteWith(30);
  const arrived: number[] = [];
  await copyOnce(recording, centre, ({ kept }) => arrived.push(...kept));
  const pictures = [...new Set(arrived)].map((offset) =>
    recording.pictures.find((picture) => picture.offset === offset),
  );
  expect(pictures.map(({ type }) => type[0]).join("")).toMatch(/^kp{6}f{30}$/);
  expect(Math.abs(pictures[1].offsetMs - pictures[2].offsetMs)).toBe(5000);
  expect((await centre.verify()).verdict).toBe("intact");
});

test("a new event's key picture overtakes an old event's frames, and continuous footage can be left at the site", async () => {
  const { site, centre, recording: old } = await siteWith(30);
  await site.record(framesFrom(0, 3), { cause: "continuous" });
  const order: string[] = [];
  connect(site, centre, async (request, deliver) => {
    order.push(request.recording === old.id ? "old" : "new");
    if (order.length === 12) await site.startSession(intrusion("new"), true).add(framesFrom(60_000, 2));
    return deliver(request);
  });
  await expect.poll(async () => (await centre.rows()).map((row) => row.frames_kept).sort()).toEqual([2, 30]);
  expect(order[12]).toBe("new");
  expect(order.slice(13)).toContain("old");
});

test("the centre shows what it has of a site that never returns, and that verifies as partial", async () => {
  const { recording, centre } = await siteWith(30);
  let steps = 0;
  await copyOnce(recording, centre, () => ++steps < 5);
  const [copy] = await centre.recordings();
  expect(copy.playbackFrames().filter(({ picture }) => picture.type === "preview").length).toBeGreaterThanOrEqual(4);
  const { verdict, recordings } = await centre.verify();
  expect(verdict).toBe("partial");
  expect(recordings[0].gaps.join()).toMatch(/\d+ of its 30 frames had not reached the centre/);
});

test("lost steps, lost answers, a corrupted piece and a restart cost a few steps, not the copy", async () => {
  const { site, recording, centre } = await siteWith(20);
  let [steps, sentBytes] = [0, 0];
  const flaky = async (request: CopyRequest, deliver: SendStep) => {
    const step = ++steps;
    sentBytes += request.pieces.reduce((sum, { data }) => sum + data.length, 0);
    if (step === 3) throw offline();
    const pieces = request.pieces.map((piece) =>
      step === 9 ? { ...piece, data: Buffer.alloc(piece.data.length) } : piece,
    );
    const reply = await deliver({ ...request, pieces });
    if (step === 6 || step === 14) throw offline();
    return reply;
  };
  const stop = connect(site, centre, (request, deliver) =>
    steps < 14 ? flaky(request, deliver) : Promise.reject(offline()),
  );
  await expect.poll(() => steps, { interval: 10 }).toBe(14);
  await stop();
  connect(site, centre, flaky);
  await untilCopied(site);
  expect((await centre.verify()).verdict).toBe("intact");
  expect(sentBytes).toBeLessThan(1.3 * recording.picturesBytes);
});

test("a centre that lost its copy gets it again when it asks, and a damaged picture holds nothing up", async () => {
  const { site, recording, centre } = await siteWith(5);
  connect(site, centre);
  await untilCopied(site);
  rmSync((await centre.recordings())[0].folder, { recursive: true });
  flipByte(join(recording.folder, "pictures.bin"), recording.frames[2].offset);

  expect(await resetCopies(site.archive, 0)).toBe(1);
  await untilCopied(site);
  expect(await centre.verify()).toMatchObject({ verdict: "partial", recordings: [{ framesPresent: 4 }] });
  expect(site.logged.join()).toContain("frames/000003.jpg is damaged");
});

test("a site cannot add to another's recording, and a stolen key cannot alter what the centre has", async () => {
  const { site, recording, centre } = await siteWith(3);
  const receiver = new CopyReceiver(centre.archive);
  const { request } = await new OutgoingCopy(recording, () => {}).prepare(1e6, 0);
  await expect(receiver.receive(request, "other")).rejects.toThrow("another site's");
  await copyOnce(recording, centre);
  await expect(receiver.receive(request, "other")).rejects.toThrow("another site's");

  const { offset, bytes } = recording.frames[0];
  const base = CopyRequest.create({ recording: recording.id, journalOffset: recording.journalBytes });
  await receiver.receive({ ...base, pieces: [{ picture: offset, fromByte: 0, data: Buffer.alloc(bytes) }] }, "lab");
  const block = sealBlock([{ ...recording.frames[0], file: "frames/000004.jpg" }], recording.seal, site.disk.signer);
  await expect(receiver.receive({ ...base, journal: deflateRawSync(block.bytes) }, "lab")).rejects.toThrow(
    "out of order",
  );
  expect((await centre.verify()).verdict).toBe("intact");
});

test("any step at all is either accepted or refused with a reason, and leaves the copy sound", async () => {
  const { recording, centre } = await siteWith(3);
  await copyOnce(recording, centre, () => false);
  const receiver = new CopyReceiver(centre.archive);
  const piece = fc.record({
    picture: fc.oneof(fc.constantFrom(...recording.pictures.map(({ offset }) => offset)), fc.nat()),
    fromByte: fc.nat(30_000),
    data: fc.uint8Array(),
  });
  const step = fc.record({
    recording: fc.oneof(
      { weight: 5, arbitrary: fc.constant(recording.id) },
      fc.constantFrom("../../x", "0".repeat(32)),
    ),
    ageMs: fc.double(),
    journalOffset: fc.nat(3000),
    journal: fc.oneof(
      fc.constant(new Uint8Array()),
      fc.uint8Array(),
      fc.uint8Array().map((bytes) => deflateRawSync(bytes)),
    ),
    pieces: fc.array(piece, { maxLength: 2 }),
    isResuming: fc.boolean(),
  });
  const isHandled = (request: CopyRequest) =>
    receiver.receive(request, "lab").then(
      () => true,
      (error) => error instanceof UserError && error.code !== "unavailable",
    );
  await fc.assert(fc.asyncProperty(step, isHandled), { numRuns: 30 });
  await copyOnce(recording, centre);
  expect((await centre.verify()).verdict).toBe("intact");
});

test.each([
  { linkKbits: 64, capKbits: 2000, rttMs: 100 },
  { linkKbits: 64, capKbits: 2000, rttMs: 600 },
  { linkKbits: 100_000, capKbits: 200, rttMs: 20 },
  { linkKbits: 100_000, capKbits: 2000, rttMs: 20 },
])(
  "on $linkKbits kbit/s and $rttMs ms, steps stay under $capKbits kbit/s and keep the queue short",
  ({ linkKbits, capKbits, rttMs }) => {
    const rate = new UploadRateController(capKbits * 125);
    let [nowMs, total, longestQueueMs] = [0, 0, 0];
    while (nowMs < 60_000) {
      const bytes = rate.stepBytes(nowMs);
      const queueMs = (bytes * 8) / linkKbits;
      rate.sent(bytes, nowMs, nowMs + queueMs + rttMs);
      nowMs += queueMs + rttMs;
      nowMs += rate.waitMs(nowMs);
      [total, longestQueueMs] = [total + bytes, Math.max(longestQueueMs, queueMs)];
    }
    const kbits = (total * 8) / nowMs;
    expect(kbits).toBeLessThanOrEqual(capKbits);
    expect(kbits).toBeGreaterThan(0.4 * Math.min(capKbits, linkKbits));
    expect(longestQueueMs).toBeLessThanOrEqual(500);
  },
);
