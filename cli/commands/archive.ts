import { Command } from "commander";
import { loadConfig } from "#devices/load-config";
import { fingerprintOf, pemOf } from "#lib/evidence/keys";
import { UserError } from "#lib/platform/errors";
import { ArchiveAdmin, type IndexFinding } from "#services/archive/admin";
import { clearProgress, showProgress } from "../terminal.ts";

/** Prints each finding, and throws if anything is still wrong at the end. */
async function checkArchive(archive: ArchiveAdmin, repairs: boolean, hashesPictures: boolean): Promise<void> {
  const found = { damaged: 0, misindexed: 0 };
  const onFinding = ({ kind, path, detail }: IndexFinding): void => {
    found[kind === "damaged" ? "damaged" : "misindexed"]++;
    clearProgress();
    console.log(`${kind}: ${path}${detail ? `: ${detail}` : ""}`);
  };
  const onProgress = (count: number): void => showProgress(`Checked ${count} recordings`);
  const options = { repairs, hashesPictures, onFinding, onProgress };
  const count = await archive.check(options, console.log).finally(clearProgress);

  console.log(
    `Recordings checked: ${count}. Damaged: ${found.damaged}. ${repairs ? "Repaired" : "Wrong"} in the index: ${found.misindexed}.`,
  );
  const left = [
    found.misindexed > 0 && !repairs && "The index differs from the disk. Rebuild it with --repair.",
    found.damaged > 0 && "Damaged footage is left in place, and what is sound in it still plays. Check the disk.",
  ].filter(Boolean);
  if (left.length > 0) throw new UserError(left.join("\n"));
}

export const command = new Command("archive").description("Look after the footage on this machine.");

command
  .command("check")
  .description("Compare the index with the disk, and every picture with its hash. The status is 0 only if all is well.")
  .argument("<file>", "the configuration file")
  .option("--repair", "rebuild the index from the files; footage is never changed")
  .option("--quick", "check the journals' signatures, but not the pictures")
  .action(async (file: string, { repair = false, quick = false }: { repair?: boolean; quick?: boolean }) => {
    await checkArchive(new ArchiveAdmin(loadConfig(file)), repair, !quick);
  });

command
  .command("key")
  .description("Print the public key that signs this archive's footage, and its fingerprint.")
  .argument("<file>", "the configuration file")
  .action(async (file: string) => {
    const archive = new ArchiveAdmin(loadConfig(file));
    const key = await archive.publicKey();
    if (!key) throw new UserError(`There is no key in ${archive.folder} yet. It is made by the first "vigia up".`);
    console.log(`Fingerprint: ${fingerprintOf(key)}\n${pemOf(key).trim()}`);
  });
