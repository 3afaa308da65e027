import { FfmpegError } from "#lib/media/video/ffmpeg";
import type { Scanner, ScanResult } from "../device-type.ts";
import { explainFault, listFormats } from "./formats.ts";
import { listVideoNodes, stableNameOf } from "./nodes.ts";

export const scanner: Scanner<object> = {
  name: "v4l2",
  options: [],
  async scan(_, note) {
    const nodes = listVideoNodes();
    if (nodes.length === 0) note("this machine has no video devices");
    const cameras: ScanResult["cameras"] = {};
    for (const node of nodes) {
      try {
        const formats = await listFormats(node.path, []);
        const names = [...new Set(formats.map(({ name }) => name))];
        note(
          `${node.path} is ${node.name}, with ${names.slice(0, 4).join(", ")}${names.length > 4 ? " and more" : ""}`,
        );
        cameras[`usb-${Object.keys(cameras).length + 1}`] = { driver: "v4l2", device: stableNameOf(node, nodes) };
      } catch (error) {
        if (!(error instanceof FfmpegError)) throw error;
        // Every USB camera has a second node, for metadata.
        if (node.index === 0) note(explainFault(node.path, error));
      }
    }
    return { cameras };
  },
};
