import { Command } from "commander";
import { loadConfig } from "#devices/load-config";
import { fingerprintOf, pemOf } from "#lib/evidence/keys";
import { UserError } from "#lib/platform/errors";
import { readSigner } from "#services/archive/disk/signing-key";
import { archiveSettingsOf } from "#services/archive/settings";
import { checkArchive } from "../archive/check.ts";

export const command = new Command("archive").description("Look after the footage on this machine.");

command
  .command("check")
  .description("Compare the index with the disk, and every picture with its hash. The status is 0 only if all is well.")
  .argument("<file>", "the configuration file")
  .option("--repair", "rebuild the index from the files; footage is never changed")
  .option("--quick", "check the journals' signatures, but not the pictures")
  .action(async (file: string, { repair = false, quick = false }: { repair?: boolean; quick?: boolean }) => {
    await checkArchive(archiveSettingsOf(loadConfig(file)), { repairs: repair, hashesPictures: !quick });
  });

command
  .command("key")
  .description("Print the public key that signs this archive's footage, and its fingerprint.")
  .argument("<file>", "the configuration file")
  .action(async (file: string) => {
    const { folder } = archiveSettingsOf(loadConfig(file));
    const signer = await readSigner(folder);
    if (!signer) throw new UserError(`There is no key in ${folder} yet. It is made by the first "vigia up".`);
    console.log(`Fingerprint: ${fingerprintOf(signer.publicKey)}\n${pemOf(signer.publicKey).trim()}`);
  });
