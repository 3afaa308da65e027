import type { Size } from "#lib/media/picture";
import { endpointOf, formatEndpoint } from "#lib/platform/listen";
import type { Scene } from "#simulator/scene";
import { PtzHead, tiltAndZoom } from "../../common/simulator/ptz-head.ts";
import { type RtspCamera, startRtspCamera } from "../../rtsp/simulator/camera.ts";
import type { SimulatedProfile } from "./media.ts";
import { type OnvifServices, type ServicesOptions, startOnvifServices } from "./services.ts";

export type OnvifCameraOptions = Omit<ServicesOptions, "profiles" | "head"> & {
  /** What it films, given how far it has turned. */
  sceneFor(panDegrees: () => number): Scene;
  size: Size;
  /** Of a second, small profile. */
  subSize?: Size;
  fps?: number;
  isColour?: boolean;
  codec?: "h264" | "h265";
};

/** An ONVIF camera with its RTSP streams, whose view depends on the commands that reach its head. */
export async function startOnvifCamera(options: OnvifCameraOptions): Promise<OnvifServices & { rtsp: RtspCamera }> {
  const { listen = "127.0.0.1:0", login, size, subSize, fps, isColour, codec, reportedAddress } = options;
  const head = new PtzHead({ degreesPerSecond: 80 });
  const scene = options.sceneFor(() => head.degreesAt(performance.now()));
  const rtsp = await startRtspCamera({
    ...{ fps, isColour, codec },
    scene: tiltAndZoom(scene, () => head.aimAt(performance.now())),
    listen: formatEndpoint({ ...endpointOf(listen), port: 0 }),
    login: login && { ...login, scheme: "digest" },
    substream: subSize && { size: subSize },
  });
  const profile = (token: string, address: string, { width, height }: Size): SimulatedProfile => {
    const url = new URL(address);
    if (reportedAddress) url.hostname = new URL(`http://${reportedAddress}`).hostname;
    return {
      token,
      name: `${token}Stream`,
      encoding: codec === "h265" ? "H265" : "H264",
      url: url.href,
      width,
      height,
    };
  };
  const profiles = [
    profile("main", rtsp.url, size),
    ...(subSize && rtsp.detectUrl ? [profile("sub", rtsp.detectUrl, subSize)] : []),
  ];
  const services = await startOnvifServices({ ...options, profiles, head }).catch(async (error: unknown) => {
    await rtsp.stop();
    throw error;
  });
  return { ...services, rtsp, stop: async () => void (await Promise.all([services.stop(), rtsp.stop()])) };
}
