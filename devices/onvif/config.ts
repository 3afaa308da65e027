import { z } from "zod";
import type { SiteDevices } from "#lib/contracts/config/devices";
import { id, url } from "#lib/contracts/config/fields";
import type { PanConfig } from "#lib/contracts/config/pan";
import { suggest } from "#lib/platform/validation";
import { credentialKeys } from "../common/config-fields.ts";
import { devicesOfType, type ReportWiringError } from "../device-type.ts";
import { rtspSchema } from "../rtsp/config.ts";

const token = z.string().min(1).max(200);

export const onvifSchema = z.object({
  driver: z.literal("onvif"),
  url: url("http", "https").describe("The camera's ONVIF address. With no path, /onvif/device_service is used."),
  username: z.string().optional().describe('The user name of an ONVIF account in the camera; "admin" unless given.'),
  password: credentialKeys.password,
  verifyCertificate: z
    .boolean()
    .default(true)
    .describe("Turn it off for an https camera with a self-signed certificate."),
  profile: token.optional().describe("The name or token of the profile to record. The largest unless given."),
  detectProfile: token.optional().describe("The profile to analyse. A small one of the same sensor unless given."),
  transport: rtspSchema.shape.transport,
  rtspPort: z.int().min(1).max(65_535).optional().describe("Behind NAT, the port that is forwarded to its RTSP port."),
  freezeSeconds: rtspSchema.shape.freezeSeconds,
  ptz: z.boolean().default(true).describe("Use the camera's own PTZ head, if it reports one."),
});

export type OnvifConfig = z.output<typeof onvifSchema>;

/** What it takes to reach a camera and sign in. */
export type OnvifAccess = Pick<OnvifConfig, "url" | "username" | "password" | "verifyCertificate">;

export const onvifHeadSchema = z.object({
  driver: z.literal("onvif"),
  speed: z.number().min(0.01).max(1).default(0.5).describe("The share of its top speed at which the head moves."),
  degreesPerSecond: z.number().min(1).max(200).default(40).describe("How fast the head turns at that speed."),
  homePreset: token.optional().describe("The token of a preset to use in place of the camera's home position."),
});

export type OnvifHeadConfig = z.output<typeof onvifHeadSchema> & PanConfig;

export const onvifControllerSchema = z.object({
  driver: z.literal("onvif"),
  camera: id.describe("The ONVIF camera whose inputs and relays these are."),
});

export type OnvifControllerConfig = z.output<typeof onvifControllerSchema>;

export const onvifInputSchema = z.object({
  digitalInput: token.optional().describe("On an ONVIF camera, the token of a digital input. It is 1 while active."),
});

export type OnvifInput = z.output<typeof onvifInputSchema>;

export const onvifOutputSchema = z.object({
  relay: token.optional().describe("On an ONVIF camera, the token of a relay."),
});

export type OnvifOutput = z.output<typeof onvifOutputSchema>;

export const onvifCamerasOf = ({ cameras }: Pick<SiteDevices, "cameras">): Map<string, OnvifConfig> =>
  new Map(devicesOfType(onvifSchema, cameras));

/** A head and a controller both sign in with their camera's keys. */
export function checkOnvifParts(site: SiteDevices, report: ReportWiringError): void {
  const cameras = onvifCamerasOf(site);
  for (const [camera, { pan }] of Object.entries(site.cameras)) {
    if (pan?.driver === "onvif" && !cameras.has(camera))
      report(
        ["cameras", camera, "pan", "driver"],
        'this is the head of an ONVIF camera. Give the camera "driver: onvif".',
      );
  }
  for (const [controller, { camera }] of devicesOfType(onvifControllerSchema, site.controllers)) {
    if (cameras.has(camera)) continue;
    const advice = suggest(camera, [...cameras.keys()]);
    report(["controllers", controller, "camera"], `there is no camera "${camera}" with "driver: onvif". ${advice}`);
  }
}
