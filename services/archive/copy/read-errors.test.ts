import { mkdirSync, renameSync, rmdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { UserError } from "#lib/platform/errors";
import { cleanUpLater } from "#testing/scratch";
import { framesFrom, type Opened, openArchive } from "../archive.fixture.ts";
import { listMarkers } from "../disk/layout.ts";
import { Stage } from "./plan.ts";
import { Receiver } from "./receiver.ts";
import { type Send, startSending } from "./sender.ts";

const badSector = vi.hoisted(() => ({ path: "", position: -1 }));
vi.mock("../disk/writes.ts", async (original) => {
  const real = await original<typeof import("../disk/writes.ts")>();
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

async function connect(site: Opened, link = (send: Send) => send) {
  const centre = await openArchive();
  const receiver = new Receiver(centre.archive);
  const send = link((request) => receiver.receive(request, "lab"));
  return {
    centre,
    start: () => cleanUpLater(startSending(site.archive, { bytesPerSecond: 1e9, includesContinuous: true }, send)),
  };
}

const untilKept = (centre: Opened, frames: number) =>
  expect.poll(async () => (await centre.rows())[0]?.frames_kept).toBe(frames);

test.each([
  { file: "journal.jsonl", isOpen: true },
  { file: "pictures.bin", isOpen: true },
  { file: "journal.jsonl", isOpen: false },
  { file: "pictures.bin", isOpen: false },
])("a passing error in reading $file costs the copy nothing (open: $isOpen)", async ({ file, isOpen }) => {
  const site = await openArchive();
  const take = site.film();
  await take.add(framesFrom(0, 5));
  await (isOpen ? site.indexer.save() : take.finish());
  const [recording] = await site.recordings();
  const { centre, start } = await connect(site);
  const mend = makeUnreadable(join(recording.folder, file));
  start();
  if (isOpen) site.archive.emit("grew", recording);
  await expect.poll(() => site.logged.join()).toContain("cannot be copied");
  mend();
  await untilKept(centre, 5);
});

test("a passing refusal by the centre costs the copy nothing", async () => {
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
  expect((await site.rows())[0].copy_stage).not.toBe(Stage.Done);
  badSector.position = -1;
  await untilKept(centre, 5);
});

test("a passing read error at start-up does not leave a cut-off recording out of the index", async () => {
  const before = await openArchive();
  await before.film().add(framesFrom(0, 5));
  await before.indexer.save();
  const [{ folder }] = await before.recordings();
  await before.close();
  const after = await openArchive(before.settings);
  const mend = makeUnreadable(join(folder, "journal.jsonl"));
  await after.archive.recover(() => true, after.signal);
  expect(await listMarkers(after.disk.folder)).toHaveLength(1);
  mend();
  await expect.poll(() => after.rows()).toMatchObject([{ is_open: 0, frames: 5 }]);
});
