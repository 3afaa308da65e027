import { existsSync } from "node:fs";
import { basename, dirname } from "node:path";
import { UserError } from "#lib/platform/errors";
import { listVideoNodes, targetOf, type VideoNode } from "./nodes.ts";

const isSameKind = (a: VideoNode, b: VideoNode): boolean =>
  a.name === b.name && a.serial === b.serial && a.index === b.index;

const isSame = (a: VideoNode, b: VideoNode): boolean => isSameKind(a, b) && a.socket === b.socket;

/** Linux numbers devices as they appear, so /dev/video0 may be another camera after any reconnection. */
export const isNumberedNode = (device: string): boolean =>
  /^video\d+$/.test(basename(device)) && basename(dirname(device)) === "dev";

/** Follows each camera across hot-plugging and renumbering, so that one camera's pictures never pass as another's. */
export class DeviceLocator {
  readonly #root: string;
  /** By configured name: the hardware that it was last seen to be. */
  readonly #known = new Map<string, VideoNode>();

  constructor(root = "/") {
    this.#root = root;
  }

  /** Gives the path to open. */
  locate(device: string): string {
    const nodes = listVideoNodes(this.#root);
    const known = this.#known.get(device);
    const node = known && isNumberedNode(device) ? this.#follow(device, known, nodes) : this.#lookUp(device, nodes);
    if (node) this.#known.set(device, node);
    // A container may have the device under a name that /sys does not know.
    return node && existsSync(node.path) ? node.path : device;
  }

  #lookUp(device: string, nodes: VideoNode[]): VideoNode | undefined {
    const target = targetOf(device);
    if (!target) throw new UserError(`There is no ${device}. Check the cable, or run \`vigia scan\` for its name.`);
    const node = nodes.find(({ path, socket, index }) => path === target || (socket === target && index === 0));
    if (node && isNumberedNode(device) && this.#isTaken(node, device)) {
      throw new UserError(`${device} is now another camera's number. Run \`vigia scan\` for a name that lasts.`);
    }
    return node;
  }

  #follow(device: string, known: VideoNode, nodes: VideoNode[]): VideoNode {
    const alike = nodes.filter((node) => isSameKind(node, known) && !this.#isTaken(node, device));
    const node = alike.find((each) => isSame(each, known)) ?? (alike.length === 1 ? alike[0] : undefined);
    if (node) return node;
    throw new UserError(`${known.name}, which was ${device}, is unplugged. If another has replaced it, restart Vigia.`);
  }

  #isTaken(node: VideoNode, device: string): boolean {
    return [...this.#known].some(([other, known]) => other !== device && isSame(known, node));
  }
}
