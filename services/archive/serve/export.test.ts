import { execFileSync, spawnSync } from "node:child_process";
import {
  appendFileSync,
  cpSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  symlinkSync,
  truncateSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { NO_SEAL, sealBlock } from "#lib/evidence/hash-chain";
import { fingerprintOf, pemOf } from "#lib/evidence/keys";
import { packagePath } from "#lib/platform/package";
import { vigia } from "#testing/cli";
import { scratchFolder } from "#testing/scratch";
import { readBundle } from "../../../cli/verify/read-bundle.ts";
import { verifyBundle } from "../../../cli/verify/verify-bundle.ts";
import { copyOnce, flipByte, framesFrom, openArchive, type TestArchive } from "../archive.fixture.ts";
import { exportEvidence } from "./export.ts";

const FRAMES = framesFrom(0, 12);

let site: TestArchive;
let centre: TestArchive;
let tar: string;
beforeAll(async () => {
  [site, centre] = [await openArchive(), await openArchive()];
  await site.record(FRAMES);
  await copyOnce((await site.recordings())[0], centre);
  tar = await centre.exportTo();
});

function unpack(from = tar) {
  const root = scratchFolder();
  execFileSync("tar", ["-xf", from, "-C", root]);
  const folder = join(root, readdirSync(root).find((name) => name.includes("_door_")) ?? "");
  const frame = (number: number) => join(folder, `frames/${String(number).padStart(6, "0")}.jpg`);
  const editLines = (path: string, edit: (lines: string[]) => string[]) =>
    writeFileSync(path, edit(readFileSync(path, "utf8").split(/(?<=\n)/)).join(""));
  return { root, folder, frame, journal: join(folder, "journal.jsonl"), editLines };
}

type Unpacked = ReturnType<typeof unpack>;

const fingerprint = ({ disk }: TestArchive) => fingerprintOf(disk.signer.publicKey);

test("a bundle holds the camera's own bytes, signed by the site and countersigned by the centre", async () => {
  const { frame, root } = unpack();
  expect(FRAMES.map((_, index) => readFileSync(frame(index + 1)).equals(FRAMES[index].data))).not.toContain(false);
  expect(verifyBundle(await readBundle(root), [fingerprint(site), fingerprint(centre)])).toMatchObject({
    verdict: "intact",
    exported: { by: "ana", signer: fingerprint(centre) },
    recordings: [{ frames: 12, signer: fingerprint(site), countersignature: { signer: fingerprint(centre) } }],
  });
});

const TAMPERINGS: [string, (bundle: Unpacked) => void, RegExp][] = [
  ["a changed frame", ({ frame }) => flipByte(frame(3), 900), /^changed: .*frames\/000003.jpg$/m],
  ["a removed frame", ({ frame }) => rmSync(frame(12)), /^removed: .*frames\/000012.jpg$/m],
  ["an added frame", ({ frame }) => cpSync(frame(1), frame(13)), /^added: .*frames\/000013.jpg$/m],
  [
    "two frames swapped",
    ({ frame }) =>
      [
        [2, 99],
        [5, 2],
        [99, 5],
      ].map(([from, to]) => renameSync(frame(from), frame(to))),
    /^reordered: .*000002.jpg holds what was recorded as frames\/000005.jpg$/m,
  ],
  [
    "a frame removed with its line",
    ({ frame, journal, editLines }) => {
      rmSync(frame(4));
      editLines(journal, (lines) => lines.filter((line) => !line.includes("frames/000004")));
    },
    /^removed: frame 4 from /m,
  ],
  [
    "a changed time",
    ({ journal, editLines }) =>
      editLines(journal, (lines) => lines.map((line) => line.replace("03:00:01.400", "03:00:09.400"))),
    /^changed: .*journal.jsonl, in the block .* lists frames\/000006.jpg to frames\/000010.jpg$/m,
  ],
  [
    "the end cut off at a seal",
    ({ journal, editLines, frame }) => {
      editLines(journal, (lines) =>
        lines.slice(
          0,
          lines.findIndex((line) => line.includes("frames/000011")),
        ),
      );
      for (const number of [11, 12]) rmSync(frame(number));
    },
    /not the journal that the centre received/,
  ],
  ["an unsigned line", ({ journal }) => appendFileSync(journal, "{}\n"), /^added: unsigned text/m],
  ["no receipts", ({ folder }) => rmSync(join(folder, "receipts.jsonl")), /^removed: .*receipts.jsonl$/m],
  ["no manifest", ({ root }) => rmSync(join(root, "manifest.jsonl")), /^removed: manifest.jsonl/m],
  ["no recording", ({ folder }) => rmSync(folder, { recursive: true }), /^removed: the site's record/m],
];

test.each(TAMPERINGS)("verifying names %s", async (_name, tamper, named) => {
  const bundle = unpack();
  tamper(bundle);
  const { verdict, faults } = verifyBundle(await readBundle(bundle.root));
  expect(verdict).toBe("failed");
  expect(faults.join("\n")).toMatch(named);
});

test("a flipped bit in any file is detected", async () => {
  const { root } = unpack();
  const files = readdirSync(root, { recursive: true, encoding: "utf8" }).map((name) => join(root, name));
  const chains = files.filter((path) => path.endsWith(".jsonl"));
  const anyFile = fc.constantFrom(...files.filter((path) => statSync(path).isFile()));
  const property = fc.asyncProperty(fc.oneof(fc.constantFrom(...chains), anyFile), fc.nat(), async (path, position) => {
    flipByte(path, position % statSync(path).size);
    const { verdict } = verifyBundle(await readBundle(root));
    flipByte(path, position % statSync(path).size);
    expect(verdict).toBe("failed");
  });
  await fc.assert(property, { numRuns: 30 });
});

test("a new manifest under another key cannot pass a removed frame off as one that never arrived", async () => {
  const { root, frame } = unpack();
  const { signer } = (await openArchive()).disk;
  const path = join(root, "manifest.jsonl");
  const entries = readFileSync(path, "utf8")
    .trim()
    .split("\n")
    .slice(0, -1)
    .map((line) => JSON.parse(line));
  entries[0].publicKey = signer.publicKey;
  entries.at(-1).absent = ["frames/000005.jpg"];
  writeFileSync(path, sealBlock(entries, NO_SEAL, signer).bytes);
  rmSync(frame(5));
  expect(verifyBundle(await readBundle(root)).faults).toEqual([expect.stringMatching(/^removed: .*000005.jpg$/)]);
});

test("footage that is still being recorded, or is damaged on the disk, exports as partial", async () => {
  const { startSession, verify, recordings, logged, indexer } = await openArchive();
  await startSession().add(FRAMES.slice(0, 4));
  await indexer.flush();
  expect(await verify()).toMatchObject({
    verdict: "partial",
    recordings: [{ gaps: [expect.stringContaining("cut short")] }],
  });

  const [{ folder, frames }] = await recordings();
  flipByte(join(folder, "pictures.bin"), frames[2].offset);
  const {
    verdict,
    recordings: [report],
  } = await verify();
  expect([verdict, report.framesPresent, report.gaps[1]]).toEqual([
    "partial",
    3,
    expect.stringContaining("1 of its 4 frames were damaged"),
  ]);
  expect(logged.join()).toContain("damaged");
});

test("a long event is cut into segments that name one another, and an abandoned export ends", async () => {
  const { record, verify, archive } = await openArchive({ segmentMs: 1000 });
  await record(FRAMES);
  const { verdict, recordings } = await verify();
  const inOrder = recordings.toSorted((a, b) => a.startedAt.localeCompare(b.startedAt));
  expect([verdict, ...inOrder.map(({ frames }) => frames)]).toEqual(["intact", 5, 5, 2]);
  expect(inOrder.map(({ previous }) => previous)).toEqual([undefined, inOrder[0].id, inOrder[1].id]);

  const chunks = exportEvidence(archive, { filter: {}, by: "ana" });
  await chunks.next();
  expect(await chunks.return(undefined)).toMatchObject({ done: true });
});

describe("vigia verify", () => {
  test("prints the signer, and insists on a key given as a fingerprint or a PEM file", async () => {
    const pem = join(scratchFolder(), "site.pem");
    writeFileSync(pem, pemOf(site.disk.signer.publicKey).replaceAll("\n", "\r\n"));
    const [good, wrong] = await Promise.all([
      vigia(["verify", tar, "--key", pem, "--key", fingerprint(centre).toUpperCase()]),
      vigia(["verify", tar, "--key", "0".repeat(64)]),
    ]);
    expect(good).toMatchObject({ status: 0, stdout: expect.stringContaining(fingerprint(site)) });
    expect(wrong).toMatchObject({ status: 1, stderr: expect.stringContaining("wrong key") });
  });

  test("refuses a download that was cut short, a link in a bundle, and a file that is no tar", async () => {
    const [short, other] = [join(scratchFolder(), "short.tar"), join(scratchFolder(), "other.tar")];
    cpSync(tar, short);
    truncateSync(short, 100_000);
    writeFileSync(other, "a letter ".repeat(200));
    const { root } = unpack();
    symlinkSync("README.txt", join(root, "link"));
    expect(verifyBundle(await readBundle(short)).faults[0]).toContain("cut short");
    expect(verifyBundle(await readBundle(root)).faults).toEqual(["added: link is not a plain file"]);
    await expect(readBundle(other)).rejects.toThrow("is not a tar file");
  });
});

test("the guide's check with openssl and sha256sum agrees", () => {
  const script =
    /```sh\n(# check\.sh[^`]+)```/.exec(readFileSync(packagePath("docs/guide/evidence.md"), "utf8"))?.[1] ?? "";
  const check = ({ root }: Unpacked) => spawnSync("sh", ["-c", script], { cwd: root, encoding: "utf8" });
  const { status, stdout } = check(unpack());
  expect([status, stdout.includes(fingerprint(site)), stdout.includes(fingerprint(centre))]).toEqual([0, true, true]);
  for (const [name, tamper] of TAMPERINGS) {
    const bundle = unpack();
    tamper(bundle);
    expect(check(bundle).status, name).not.toBe(0);
  }
});
