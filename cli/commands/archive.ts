import { Command } from "commander";
import { loadConfig } from "#lib/config/load";
import { fingerprintOf, pemOf } from "#lib/evidence/keys";
import { readSigner } from "#services/archive/disk/signing-key";
import { archiveSettingsOf } from "#services/archive/settings";

export const command = new Command("archive").description("Look after the footage on this machine.");

command
  .command("key")
  .description("Print the public key that signs this archive's footage, and its fingerprint.")
  .argument("<file>", "the configuration file")
  .action(async (file: string) => {
    const { publicKey } = await readSigner(archiveSettingsOf(loadConfig(file)).folder);
    console.log(`Fingerprint: ${fingerprintOf(publicKey)}\n${pemOf(publicKey).trim()}`);
  });
