import { existsSync } from "node:fs";
import { UserError } from "#lib/platform/errors";
import { Disk } from "#services/archive/disk/disk";
import { recordingsFolder } from "#services/archive/disk/layout";
import { type CheckOptions, checkIndex, type Finding } from "#services/archive/index/check";
import { isCorruption, setIndexAside } from "#services/archive/index/open-index";
import { RecordingIndex } from "#services/archive/index/recording-index";
import type { ArchiveSettings } from "#services/archive/settings";
import { clearProgress, showProgress } from "../terminal.ts";

type Options = Pick<CheckOptions, "repairs" | "hashesPictures">;

/** Safe while the service runs. Throws, with the count, if anything is still wrong at the end. */
export async function checkArchive(settings: ArchiveSettings, options: Options): Promise<void> {
  const { repairs } = options;
  // An unmounted disk must not look like one whose footage is all gone.
  if (!existsSync(recordingsFolder(settings.folder)))
    throw new UserError(`There is no archive in ${settings.folder}. Is its disk mounted, and has Vigia run here?`);

  const found = { damaged: 0, misindexed: 0 };
  const onFinding = ({ kind, path, detail }: Finding): void => {
    found[kind === "damaged" ? "damaged" : "misindexed"]++;
    clearProgress();
    console.log(`${kind}: ${path}${detail ? `: ${detail}` : ""}`);
  };
  const onProgress = (count: number): void => showProgress(`Checked ${count} recordings`);
  const disk = await Disk.open(settings.folder);
  const run = async (): Promise<number> => {
    const index = await RecordingIndex.open(settings.index);
    return checkIndex(disk, index, { ...options, onFinding, onProgress }).finally(() => index.close());
  };
  const count = await run()
    .catch(async (error: unknown) => {
      if (settings.index.url || !isCorruption(error)) throw error;
      if (!repairs) throw new UserError(`The index ${settings.index.file} is damaged. Rebuild it with --repair.`);
      console.log(await setIndexAside(settings.index));
      return run();
    })
    .finally(clearProgress);

  console.log(
    `Recordings checked: ${count}. Damaged: ${found.damaged}. ${repairs ? "Repaired" : "Wrong"} in the index: ${found.misindexed}.`,
  );
  const left = [
    found.misindexed > 0 && !repairs && "The index differs from the disk. Rebuild it with --repair.",
    found.damaged > 0 && "Damaged footage is left in place, and what is sound in it still plays. Check the disk.",
  ].filter(Boolean);
  if (left.length > 0) throw new UserError(left.join("\n"));
}
