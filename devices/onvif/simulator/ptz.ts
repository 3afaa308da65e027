// The simulated camera's PTZ service.
import type { PtzHead } from "../../common/simulator/ptz-head.ts";
import type { Axis } from "../../motor.ts";
import type { XmlElement } from "../xml.ts";
import { profileAskedFor } from "./media.ts";
import { durationMs, Fault, type Operation, type Operations, tt } from "./operations.ts";

const SPACES = "http://www.onvif.org/ver10/tptz";
const PAN_TILT_SPACE = `${SPACES}/PanTiltSpaces/VelocityGenericSpace`;
const ZOOM_SPACE = `${SPACES}/ZoomSpaces/VelocityGenericSpace`;
const DEFAULT_TIMEOUT_MS = 60_000;
/** No preset has this token. */
const HOME = "";

export type PtzOptions = { axes: Axis[]; hasHome: boolean };

export function ptzConfiguration({ axes }: PtzOptions): string {
  return tt({
    Name: "ptz",
    UseCount: 1,
    NodeToken: "node",
    ...(axes.some((axis) => axis !== "zoom") && { DefaultContinuousPanTiltVelocitySpace: PAN_TILT_SPACE }),
    ...(axes.includes("zoom") && { DefaultContinuousZoomVelocitySpace: ZOOM_SPACE }),
    DefaultPTZTimeout: `PT${DEFAULT_TIMEOUT_MS / 1000}S`,
  });
}

export function ptzOperations(head: PtzHead, { axes, hasHome }: PtzOptions, profiles: { token: string }[]): Operations {
  const [turns, zooms] = [axes.some((axis) => axis !== "zoom"), axes.includes("zoom")];
  const range = (axis: Axis): string => tt(axes.includes(axis) ? { Min: -1, Max: 1 } : { Min: 0, Max: 0 });
  const spaces = tt({
    ...(turns && {
      ContinuousPanTiltVelocitySpace: tt({ URI: PAN_TILT_SPACE, XRange: range("pan"), YRange: range("tilt") }),
    }),
    ...(zooms && { ContinuousZoomVelocitySpace: tt({ URI: ZOOM_SPACE, XRange: range("zoom") }) }),
  });
  const node = tt({ Name: "head", SupportedPTZSpaces: spaces, MaximumNumberOfPresets: 8, HomeSupported: hasHome });
  const presets = new Set(["1"]);

  const command =
    (act: (request: XmlElement, nowMs: number) => void): Operation =>
    (request) => {
      profileAskedFor(request, profiles);
      act(request, performance.now());
      return "";
    };
  function needHome(): void {
    if (!hasHome) throw new Fault("Receiver", ["Action", "NoHomePosition"], "No home position has been defined.");
  }

  return {
    GetNodes: () => `<PTZNode token="node">${node}</PTZNode>`,
    GetConfigurations: () => `<PTZConfiguration token="ptz">${ptzConfiguration({ axes, hasHome })}</PTZConfiguration>`,
    ContinuousMove: command((request, nowMs) => {
      const [panTilt, zoom] = [request.find("Velocity", "PanTilt"), request.find("Velocity", "Zoom")];
      if ((panTilt && !turns) || (zoom && !zooms))
        throw new Fault("Sender", ["InvalidArgVal", "SpaceNotSupported"], "The head lacks that space.");
      const speed = (axis: Axis, text = ""): number =>
        axes.includes(axis) ? Math.max(-1, Math.min(1, Number(text) || 0)) : 0;
      const velocity = {
        pan: speed("pan", panTilt?.attribute("x")),
        tilt: speed("tilt", panTilt?.attribute("y")),
        zoom: speed("zoom", zoom?.attribute("x")),
      };
      head.move(velocity, nowMs, durationMs(request.textAt("Timeout")) ?? DEFAULT_TIMEOUT_MS);
    }),
    Stop: command((_, nowMs) => head.move({ pan: 0, tilt: 0, zoom: 0 }, nowMs)),
    GotoHomePosition: command((_, nowMs) => {
      needHome();
      head.goToPreset(HOME, nowMs);
    }),
    SetHomePosition: command((_, nowMs) => {
      needHome();
      head.setPreset(HOME, nowMs);
    }),
    GotoPreset: command((request, nowMs) => {
      const token = request.textAt("PresetToken");
      if (!presets.has(token)) throw new Fault("Sender", ["InvalidArgVal", "NoToken"], "The preset does not exist.");
      head.goToPreset(token, nowMs);
    }),
    GetStatus() {
      const nowMs = performance.now();
      const { panDegrees, tiltDegrees, zoom } = head.aimAt(nowMs);
      const position = `<tt:PanTilt x="${(panDegrees / 180).toFixed(4)}" y="${(tiltDegrees / 100).toFixed(4)}"/><tt:Zoom x="${(Math.log2(zoom) / 4).toFixed(4)}"/>`;
      const status = head.isRunningAt(nowMs) ? "MOVING" : "IDLE";
      return `<PTZStatus>${tt({ Position: position, MoveStatus: tt({ PanTilt: status, Zoom: status }), UtcTime: new Date().toISOString() })}</PTZStatus>`;
    },
  };
}
