// The PTZ service. Only ContinuousMove is used, since it is the one move that every head must have.
import type { Axes } from "#proto/pan";
import type { HeadOrder } from "../common/dead-reckoning.ts";
import type { Axis } from "../motor.ts";
import { type OnvifClient, RefusalError, unlessRefused } from "./client.ts";
import type { OnvifConfig, OnvifHeadConfig } from "./config.ts";
import { chooseProfiles, readProfiles } from "./profiles.ts";
import { escapeXml, type XmlElement } from "./xml.ts";

export type HeadAbilities = { axes: Axes; hasHome: boolean };

/** Resolves to nothing for a camera that has no head. */
export async function findHead(
  client: OnvifClient,
  camera: OnvifConfig,
): Promise<(HeadAbilities & { profileToken: string }) | undefined> {
  await client.connect();
  if (!client.has("ptz")) return undefined;
  const profiles = await readProfiles(client);
  const { main } = chooseProfiles(profiles, camera, client.host);
  const profile = [main, ...profiles].find(({ source, ptz }) => ptz && source === main.source);
  if (!profile?.ptz) return undefined;
  const nodes = (await unlessRefused(client.call("ptz", "GetNodes")))?.all("PTZNode") ?? [];
  const node = nodes.find((each) => each.attribute("token") === profile.ptz?.textAt("NodeToken")) ?? nodes[0];
  return { ...abilitiesOf(profile.ptz, node), profileToken: profile.token };
}

/** The node says most. Without one, the profile's defaults tell, and a camera that says nothing is tried. */
export function abilitiesOf(configuration: XmlElement, node: XmlElement | undefined): HeadAbilities {
  const hasHome = !/^(false|0)$/i.test(node?.textAt("HomeSupported") ?? "");
  const spaces = node?.find("SupportedPTZSpaces");
  if (spaces?.children.length) {
    const moves = (space: string, range: string): boolean =>
      spaces.all(space, range).some((each) => Number(each.textAt("Min")) !== Number(each.textAt("Max")));
    const [pan, tilt] = ["XRange", "YRange"].map((range) => moves("ContinuousPanTiltVelocitySpace", range));
    return {
      axes: { pan: pan ?? false, tilt: tilt ?? false, zoom: moves("ContinuousZoomVelocitySpace", "XRange") },
      hasHome,
    };
  }
  const turns = configuration.find("DefaultContinuousPanTiltVelocitySpace") !== undefined;
  const zooms = configuration.find("DefaultContinuousZoomVelocitySpace") !== undefined;
  return { axes: { pan: turns || !zooms, tilt: turns || !zooms, zoom: zooms || !turns }, hasHome };
}

/** Carries out a head's orders, one at a time. */
export class PtzCommands {
  readonly #client: OnvifClient;
  readonly #config: OnvifHeadConfig;
  readonly #profile: string;
  #axis: Axis;
  #takesTimeout = true;

  constructor(
    client: OnvifClient,
    config: OnvifHeadConfig,
    { profileToken, axes }: { profileToken: string; axes: Axes },
  ) {
    this.#client = client;
    this.#config = config;
    this.#profile = `<ProfileToken>${escapeXml(profileToken)}</ProfileToken>`;
    this.#axis = axes.pan || axes.tilt ? "pan" : "zoom";
  }

  async execute(order: HeadOrder): Promise<void> {
    const { homePreset, speed, reversed } = this.#config;
    if (order.kind === "move") {
      this.#axis = order.axis;
      await this.#move(order.direction * (order.axis === "pan" && reversed ? -speed : speed), order.timeoutMs);
    } else if (order.kind === "stop") {
      // With neither axis named, Stop stops both. A move at no speed does the same on a camera that lacks it.
      if (!(await unlessRefused(this.#call("Stop")))) await this.moveAtNoSpeed();
    } else if (homePreset === undefined) await this.#call("GotoHomePosition");
    else await this.#call("GotoPreset", `<PresetToken>${escapeXml(homePreset)}</PresetToken>`);
  }

  /** Moves nothing, and shows whether the camera would take a move. */
  moveAtNoSpeed(): Promise<void> {
    return this.#move(0, 1000);
  }

  /** Only the axis that moves is named, because a camera refuses a move that names one which it lacks. */
  async #move(speed: number, timeoutMs = 1000): Promise<void> {
    const [x, y] = this.#axis === "tilt" ? [0, speed] : [speed, 0];
    const vector = this.#axis === "zoom" ? `<tt:Zoom x="${x}"/>` : `<tt:PanTilt x="${x}" y="${y}"/>`;
    const velocity = `<Velocity>${vector}</Velocity>`;
    try {
      await this.#call(
        "ContinuousMove",
        velocity + (this.#takesTimeout ? `<Timeout>PT${timeoutMs / 1000}S</Timeout>` : ""),
      );
    } catch (error) {
      // A camera that refuses a timeout applies its own default.
      if (!(this.#takesTimeout && error instanceof RefusalError && /time.?out/i.test(error.message))) throw error;
      this.#takesTimeout = false;
      await this.#call("ContinuousMove", velocity);
    }
  }

  #call(operation: string, content = ""): Promise<XmlElement> {
    return this.#client.call("ptz", operation, this.#profile + content);
  }
}
