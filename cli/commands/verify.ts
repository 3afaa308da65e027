import { existsSync } from "node:fs";
import { Command } from "commander";
import { fingerprintOf, publicKeyOf } from "#lib/evidence/keys";
import { UserError } from "#lib/platform/errors";
import { readTextFile } from "#lib/platform/files";
import { describeFaults, describeReport } from "../verify/describe-report.ts";
import { readBundle } from "../verify/read-bundle.ts";
import { verifyBundle } from "../verify/verify-bundle.ts";

const MAX_KEY_FILE_BYTES = 2 ** 20;

/** Fingerprints get read aloud and pasted, so spaces, colons and letter case do not count. */
function asFingerprint(text: string): string | undefined {
  return /^(?:sha256)?([0-9a-f]{64})$/.exec(text.replace(/[\s:]/g, "").toLowerCase())?.[1];
}

function fingerprintFrom(key: string): string {
  const text = existsSync(key) ? readTextFile(key, MAX_KEY_FILE_BYTES) : key;
  try {
    return asFingerprint(text) ?? fingerprintOf(publicKeyOf(text.replace(/^[^\S\n]+|[^\S\n]+$/gm, "")));
  } catch {
    throw new UserError(
      `--key ${key} is neither a fingerprint of 64 hex digits nor a PEM file with a public key. "vigia archive key" prints both.`,
    );
  }
}

export const command = new Command("verify")
  .description("Check exported evidence, with no server. The status is 0 only if it is intact.")
  .argument("<bundle>", "the tar file, or the folder that it was unpacked into")
  .option(
    "--key <key>",
    "insist on this signer: a fingerprint or a PEM file; repeat it for the site and the centre",
    (key: string, keys: string[] = []) => [...keys, key],
  )
  .option("--json", "print the report as JSON")
  .action(async (path: string, { key = [], json }: { key?: string[]; json?: boolean }) => {
    const signers = key.map(fingerprintFrom);
    const report = verifyBundle(await readBundle(path), signers);
    console.log(json ? JSON.stringify(report, undefined, 2) : describeReport(report));
    if (report.verdict !== "failed") return;
    console.error(describeFaults(report));
    process.exitCode = 1;
  });
