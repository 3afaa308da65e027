import { firstLineOf, parseLine, readBlocks } from "#lib/evidence/hash-chain";
import { FORMAT_VERSION } from "#lib/evidence/journal";
import { fingerprintOf } from "#lib/evidence/keys";
import { MANIFEST, manifestEntry, manifestHeader } from "#lib/evidence/manifest";
import type { Bundle, BundleFile } from "./read-bundle.ts";
import { type RecordingReport, verifyRecording } from "./verify-recording.ts";

export type BundleReport = {
  /** Partial evidence is as it was signed, but does not hold the whole event. */
  verdict: "intact" | "partial" | "failed";
  exported?: { at: string; by: string; signer: string };
  recordings: RecordingReport[];
  /** Recordings that the archive could not read, and so left out. */
  unreadable: string[];
  faults: string[];
};

/** Each of `requiredSigners`, a fingerprint, must have signed the whole bundle or else every recording in it. */
export function verifyBundle(bundle: Bundle, requiredSigners: string[] = []): BundleReport {
  const faults = [...bundle.faults];
  // Unpacking and packing again often wraps everything in one more folder.
  const [manifestPath = MANIFEST] = [...bundle.files.keys()].filter((path) => `/${path}`.endsWith(`/${MANIFEST}`));
  const root = manifestPath.slice(0, -MANIFEST.length);
  const unclaimed = new Set(bundle.files.keys());
  const claim = (path: string): BundleFile | undefined => {
    unclaimed.delete(root + path);
    return bundle.files.get(root + path);
  };

  const manifest = claim(MANIFEST)?.content;
  const header = manifest && parseLine(firstLineOf(manifest), manifestHeader);
  if (!header)
    return { verdict: "failed", recordings: [], unreadable: [], faults: [...faults, whyNoManifest(manifest)] };
  const [block] = readBlocks(manifest, manifestEntry, header.publicKey);
  if (!block?.isIntact || block.endByte !== manifest.length) faults.push(`changed: ${MANIFEST}`);

  const recordings: RecordingReport[] = [];
  const unreadable: string[] = [];
  for (const entry of block?.entries ?? []) {
    if (entry.type === "unreadable") unreadable.push(entry.id);
    if (entry.type === "file") {
      const found = claim(entry.file)?.sha256;
      if (found !== entry.sha256) faults.push(`${found ? "changed" : "removed"}: ${entry.file}`);
    }
    if (entry.type === "recording") {
      const report = verifyRecording(entry, { claim, faults });
      if (report) recordings.push(report);
      else faults.push(`removed: the site's record of ${entry.folder}`);
    }
  }
  if (block) for (const path of unclaimed) faults.push(`added: ${path}`);
  if (recordings.length === 0) faults.push("removed: the bundle holds no recording");

  const exported = { at: header.at, by: header.by, signer: fingerprintOf(header.publicKey) };
  for (const key of requiredSigners) {
    const isSigner = ({ signer, countersignature }: RecordingReport): boolean =>
      key === signer || key === countersignature?.signer;
    if (key !== exported.signer && !recordings.every(isSigner))
      faults.push(`wrong key: this evidence is not signed by ${key}`);
  }
  const isPartial = unreadable.length > 0 || recordings.some(({ gaps }) => gaps.length > 0);
  const verdict = faults.length > 0 ? "failed" : isPartial ? "partial" : "intact";
  return { verdict, exported, recordings, unreadable, faults: [...new Set(faults)] };
}

function whyNoManifest(manifest: Buffer | undefined): string {
  if (!manifest) return `removed: ${MANIFEST}. The download may be incomplete, or this is not Vigia's evidence`;
  const version = Number(/"version":(\d+)/.exec(firstLineOf(manifest))?.[1]);
  return version > FORMAT_VERSION
    ? `unknown format: ${MANIFEST} has version ${version}. Upgrade Vigia`
    : `changed: the first line of ${MANIFEST}`;
}
