// A disk that remembers what was synced, so that a test can see what a crash at any step would have left.
import { mkdirSync, writeFileSync } from "node:fs";
import { basename, dirname, join, relative } from "node:path";
import { sha256 } from "#lib/evidence/keys";
import { type DiskWrites, realWrites } from "#lib/platform/durable-files";

type Names = Map<string, Node>;
type Node = { written: Buffer | Names; synced: Buffer | Names };
export type Image = Buffer | Map<string, Image>;

/** Which of a file's or a folder's two states is left. */
const CRASHES = {
  "kill -9": ({ written }) => written,
  "a power cut": ({ synced }) => synced,
  // A file system may write what was not synced in any order, and in part.
  "a power cut that keeps new names but no new content": ({ written, synced }) =>
    Buffer.isBuffer(written) ? synced : written,
  "a power cut that keeps only the journals' new content": ({ written, synced }, name) =>
    Buffer.isBuffer(written) && !name.endsWith(".jsonl") ? synced : written,
  "a power cut that tears each write": ({ written, synced }) =>
    Buffer.isBuffer(written) && Buffer.isBuffer(synced)
      ? written.subarray(0, (written.length + synced.length) / 2)
      : written,
} satisfies Record<string, (node: Node, name: string) => Buffer | Names>;

export type Crash = keyof typeof CRASHES;
const crashes = Object.keys(CRASHES) as Crash[];

function imageOf(node: Node, crash: Crash, name = ""): Image {
  const left = CRASHES[crash](node, name);
  return Buffer.isBuffer(left) ? left : new Map([...left].map(([name, inner]) => [name, imageOf(inner, crash, name)]));
}

export const describeImage = (image: Image): string =>
  Buffer.isBuffer(image) ? sha256(image) : `{${[...image].map(([name, inner]) => name + describeImage(inner)).sort()}}`;

export function restore(image: Image, path: string) {
  if (Buffer.isBuffer(image)) return writeFileSync(path, image);
  mkdirSync(path, { recursive: true });
  for (const [name, inner] of image) restore(inner, join(path, name));
}

/** `onStep` is called after each change, with what each kind of crash would leave. */
export function crashableDisk(root: string, onStep: (step: string, left: [Crash, Image][]) => void): DiskWrites {
  const top: Node = { written: new Map(), synced: new Map() };
  const namesOf = (path: string) => nodeAt(path, () => new Map()).written as Names;
  function nodeAt(path: string, empty: () => Buffer | Names): Node {
    if (path === root) return top;
    const names = namesOf(dirname(path));
    const node = names.get(basename(path)) ?? { written: empty(), synced: empty() };
    names.set(basename(path), node);
    return node;
  }
  const model: { [Name in keyof DiskWrites]: (...args: Parameters<DiskWrites[Name]>) => unknown } = {
    makeFolder: namesOf,
    write(path, chunks, position) {
      const node = nodeAt(path, () => Buffer.alloc(0));
      const [old, added] = [node.written as Buffer, Buffer.concat(chunks)];
      node.written = Buffer.concat([old], Math.max(old.length, position + added.length)).fill(
        added.length ? added : 0,
        position,
        position + added.length,
      );
    },
    sync(path) {
      const node = nodeAt(path, () => new Map());
      node.synced = Buffer.isBuffer(node.written) ? node.written : new Map(node.written);
    },
    rename(from, to) {
      namesOf(dirname(to)).set(
        basename(to),
        nodeAt(from, () => new Map()),
      );
      namesOf(dirname(from)).delete(basename(from));
    },
    remove: (path) => namesOf(dirname(path)).delete(basename(path)),
  };
  const wrap =
    (name: keyof DiskWrites) =>
    async (...args: unknown[]) => {
      if (name !== "sync") await Reflect.apply(realWrites[name], undefined, args);
      Reflect.apply(model[name], undefined, args);
      onStep(
        `${name} ${relative(root, String(args[0]))}`,
        crashes.map((crash) => [crash, imageOf(top, crash)]),
      );
    };
  return {
    makeFolder: wrap("makeFolder"),
    write: wrap("write"),
    sync: wrap("sync"),
    rename: wrap("rename"),
    remove: wrap("remove"),
  };
}

/** For tests that are not about crashes, and open many archives. */
export const unsyncedWrites: DiskWrites = { ...realWrites, sync: async () => {} };
