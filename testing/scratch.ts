import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, onTestFinished } from "vitest";

const fileCleanUps: (() => unknown)[] = [];

afterAll(async () => {
  for (const cleanUp of fileCleanUps.reverse()) await cleanUp();
});

/** Runs when the test ends or, if called from beforeAll, when the file does; last registered first. */
export function cleanUpLater(cleanUp: () => unknown) {
  try {
    onTestFinished(async () => void (await cleanUp()));
  } catch {
    fileCleanUps.push(cleanUp);
  }
}

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "vigia-"));
  cleanUpLater(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  return folder;
}
