import { mkdirSync, renameSync, rmdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { UserError } from "#lib/platform/errors";
import { cleanUpLater } from "#testing/scratch";
import { framesFrom, openArchive, type TestArchive } from "../archive.fixture.ts";
import { listMarkers } from "../disk/layout.ts";
import { CopyReceiver } from "./receiver.ts";
import { type SendStep, startSending } from "./sender.ts";
import { CopyStage } from "./upload-order.ts";

const badSector = vi.hoisted(() => ({ path: "", position: -1 }));
vi.mock("#lib/platform/durable-files", async (original) => {
  const real = await original<typeof import("#lib/platform/durable-files")>();
  const readRange: typeof real.readRange = (path, position, length) =>
    path === badSector.path && position === badSector.position
      ? Promise.reject(new Error("EIO"))
      : real.readRange(path, position, length);
  return { ...real, readRange };
});

/** Reading a folder fails, even for root. */
function makeUnreadable(path: string) {
  renameSync(path, `${path}.aside`);
  mkdirSync(path);
  return () => {
    rmdirSync(path);
    renameSync(`${path}.aside`, path);
  };
}

async function connect(site: TestArchive, link = (send: SendStep) => send) {
  const centre = await openArchive();
  const receiver = new CopyReceiver(centre.archive);
  const send = link((request) => receiver.receive(request, "lab"));
  return {
    centre,
    start: () => cleanUpLater(startSending(site.archive, { bytesPerSecond: 1e9, includesContinuous: true }, send)),
  };
}

const untilKept = (centre: TestArchive, frames: number) =>
  expect.poll(async () => (await centre.rows())[0]?.frames_kept).toBe(frames);

test.each([
  { file: "journal.jsonl", isOpen: true },
  { file: "pictures.bin", isOpen: true },
  { file: "journal.jsonl", isOpen: false },
  { file: "pictures.bin", isOpen: false },
])("a transient error in reading $file costs the copy nothing (open: $isOpen)", async ({ file, isOpen }) => {
  const site = await openArchive();
  const session = site.startSession();
  await session.add(framesFrom(0, 5));
  await (isOpen ? site.indexer.flush() : session.finish());
  const [recording] = await site.recordings();
  const { centre, start } = await connect(site);
  const makeReadable = makeUnreadable(join(recording.folder, file));
  start();
  if (isOpen) site.archive.emit("appended", recording);
  await expect.poll(() => site.logged.join()).toContain("cannot be copied");
  makeReadable();
  await untilKept(centre, 5);
});

test("a transient refusal by the centre costs the copy nothing", async () => {
  const site = await openArchive();
  await site.record(framesFrom(0, 5));
  let steps = 0;
  const refusal = new UserError("The recording cannot be read: EIO.", "not-found");
  const { centre, start } = await connect(
    site,
    (send) => (request) => (++steps === 2 ? Promise.reject(refusal) : send(request)),
  );
  start();
  await untilKept(centre, 5);
});

test("a bad sector holds up no other picture, and the recording does not count as copied until it reads", async () => {
  const site = await openArchive();
  await site.record(framesFrom(0, 5));
  const [{ folder, frames }] = await site.recordings();
  Object.assign(badSector, { path: join(folder, "pictures.bin"), position: frames[1].offset });
  const { centre, start } = await connect(site);
  start();
  await untilKept(centre, 4);
  expect((await site.rows())[0].copy_stage).not.toBe(CopyStage.Done);
  badSector.position = -1;
  await untilKept(centre, 5);
});

test("a transient read error at start-up does not leave a cut-off recording out of the index", async () => {
  const before = await openArchive();
  await before.startSession().add(framesFrom(0, 5));
  await before.indexer.flush();
  const [{ folder }] = await before.recordings();
  await before.close();
  const after = await openArchive(before.settings);
  const makeReadable = makeUnreadable(join(folder, "journal.jsonl"));
  await after.archive.recover(() => true, after.signal);
  expect(await listMarkers(after.disk.folder)).toHaveLength(1);
  makeReadable();
  await expect.poll(() => after.rows()).toMatchObject([{ is_open: 0, frames: 5 }]);
});
