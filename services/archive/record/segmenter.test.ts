import { getEventListeners } from "node:events";
import { rmSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { framesFrom, openArchive } from "../archive.fixture.ts";
import { recordingsFolder } from "../disk/layout.ts";

test("a disk that can be neither read nor written piles up no work, and gets the footage once it is back", async () => {
  const { disk, startSession, rows, signal } = await openArchive();
  // A link to itself fails every call, as a dead disk does.
  const folder = recordingsFolder(disk.folder);
  rmSync(folder, { recursive: true });
  symlinkSync(folder, folder);

  const session = startSession();
  for (const frame of framesFrom(0, 20)) expect(await session.add([frame])).toBe(false);
  expect(getEventListeners(signal, "abort")).toEqual([]);

  rmSync(folder);
  expect(await session.finish()).toBe(true);
  expect(await rows()).toMatchObject([{ frames: 20 }]);
});
