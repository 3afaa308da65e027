// What Linux knows of its video devices. It needs no udev, which a container lacks.
import { readdirSync, readFileSync, realpathSync } from "node:fs";
import { dirname, join } from "node:path";

export type VideoNode = {
  /** Such as /dev/video0: good only until the next unplugging. */
  path: string;
  name: string;
  /** The hardware's folder under /sys, which stands for where it is plugged in. */
  socket: string;
  /** Its place among the nodes of one piece of hardware; 0 is the one with pictures. */
  index: number;
  /** Empty if it has none. */
  serial: string;
};

function orNothing<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    // It is missing, or has just been unplugged.
    return undefined;
  }
}

export const targetOf = (path: string): string | undefined => orNothing(() => realpathSync(path));

const entriesOf = (folder: string): string[] => orNothing(() => readdirSync(folder).sort()) ?? [];

const attribute = (folder: string, name: string): string =>
  orNothing(() => readFileSync(join(folder, name), "utf8").trim()) ?? "";

/** `root` holds /sys and /dev. */
export function listVideoNodes(root = "/"): VideoNode[] {
  const classFolder = join(root, "sys/class/video4linux");
  return entriesOf(classFolder)
    .filter((entry) => /^video\d+$/.test(entry))
    .map((entry) => {
      const folder = join(classFolder, entry);
      const socket = targetOf(join(folder, "device")) ?? targetOf(folder) ?? folder;
      return {
        path: join(root, "dev", entry),
        name: attribute(folder, "name"),
        socket,
        index: Number(attribute(folder, "index")),
        // A USB camera's node belongs to an interface, and the serial number to the device above that.
        serial: attribute(dirname(socket), "serial"),
      };
    });
}

/** The name for a configuration file that best survives unplugging and restarts. */
export function stableNameOf(node: VideoNode, all: VideoNode[], root = "/"): string {
  const linkIn = (folder: string): string | undefined =>
    entriesOf(join(root, "dev/v4l", folder))
      .map((entry) => join(root, "dev/v4l", folder, entry))
      .find((link) => targetOf(link) === node.path);
  // Twins share one link under by-id, and it leads to whichever came last.
  const hasTwin = all.some(
    ({ name, serial, socket }) => name === node.name && serial === node.serial && socket !== node.socket,
  );
  return (hasTwin ? undefined : linkIn("by-id")) ?? linkIn("by-path") ?? (node.index === 0 ? node.socket : node.path);
}
