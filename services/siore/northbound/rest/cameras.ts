import { z } from "zod";
import { cameraSettings, pictureSettings } from "#lib/contracts/settings/camera";
import { patchOf } from "#lib/contracts/settings/patch";
import { describeDevice, latestSighting } from "#lib/contracts/subjects/devices";
import { UserError } from "#lib/platform/errors";
import type { Commands } from "../../core/commands.ts";
import { isoOrNull, time } from "../../core/fields.ts";
import { pageSchema, pagingKeys, slicePage } from "../../core/paging.ts";
import { cameraView, viewCamera } from "../../core/sites/view.ts";
import { routesUsing, setETag } from "../../http/route.ts";

type Deps = { commands: Commands };
const route = routesUsing<Deps>();

export const CAMERA = "/api/v1/sites/{site}/cameras/{camera}";

const settingsView = cameraSettings.meta({ id: "CameraSettings" });

const deviceView = z
  .object({
    fault: z.string().nullable().describe("Why no frames come."),
    frameIntervalMs: z.int().describe("How long it takes from one frame to the next when healthy."),
    brightness: z.number().describe("In force: the setting, or automatic exposure's choice."),
    controls: z
      .record(z.string(), z.enum(["device", "software"]))
      .describe("Each picture setting, and whether the device or Vigia applies it."),
  })
  .meta({ id: "Device" });

const sightingView = z
  .object({
    capturedAt: time.nullable().describe("Of the last frame that the detector looked at."),
    viewOffset: z.number().describe("How far the view has turned right of home, in picture widths."),
    targets: z.array(
      z.object({
        id: z.int(),
        box: z
          .object({ x: z.number(), y: z.number(), width: z.number(), height: z.number() })
          .describe("In fractions of the picture."),
        confirmed: z.boolean().describe("It has behaved like a person."),
      }),
    ),
  })
  .meta({ id: "Sighting" });

export const cameraRoutes = [
  route({
    id: "listCameras",
    summary: "List a site's cameras",
    method: "get",
    path: "/api/v1/sites/{site}/cameras",
    role: "viewer",
    query: z.strictObject(pagingKeys),
    reply: pageSchema(cameraView),
    handle: ({ deps, principal, params: { site }, query }) =>
      slicePage(deps.commands.site(principal, site).cameras, query, (camera) => viewCamera(site, camera)),
  }),
  route({
    id: "getCamera",
    summary: "Get a camera",
    method: "get",
    path: CAMERA,
    role: "viewer",
    reply: cameraView,
    handle: ({ deps, principal, params }) => viewCamera(params.site, deps.commands.camera(principal, params)),
  }),
  route({
    id: "getCameraSettings",
    summary: "Get a camera's settings",
    method: "get",
    path: `${CAMERA}/settings`,
    role: "viewer",
    reply: settingsView,
    isVersioned: true,
    handle: async ({ deps, principal, params, response }) => {
      const { settings, version } = await deps.commands.versionedCameraSettings(principal, params);
      setETag(response, version);
      return settings;
    },
  }),
  route({
    id: "changeCameraSettings",
    summary: "Change a camera's settings",
    description: [
      "They take effect at once and outlast restarts. Null returns a setting to its first value.",
      "A change of flip, rotate or zoom transforms the zones, unless it gives zones too.",
    ].join(" "),
    method: "patch",
    path: `${CAMERA}/settings`,
    role: "operator",
    body: patchOf({ ...cameraSettings.shape, reset: z.boolean().describe("Also reset the device, once.") }),
    reply: settingsView,
    isVersioned: true,
    handle: async ({
      deps: { commands },
      principal,
      params,
      body: { reset, ...patch },
      expectedVersions,
      response,
    }) => {
      const { settings, version } = await commands.versionedCameraSettings(principal, params, {
        patch,
        expectedVersions,
      });
      if (reset) {
        await commands.resetCamera(principal, params).catch((error: unknown) => {
          if (error instanceof UserError) error.message = `The settings were saved. As for the reset: ${error.message}`;
          throw error;
        });
      }
      setETag(response, version);
      return settings;
    },
  }),
  route({
    id: "getDevice",
    summary: "Get a camera's fault, and the controls that it supports",
    method: "get",
    path: `${CAMERA}/device`,
    role: "viewer",
    reply: deviceView,
    handle: async ({ deps: { commands }, principal, params }) => {
      const status = await commands.askAboutCamera(principal, params, describeDevice, {});
      const { fault, frameIntervalMs, brightness, controlsInDevice } = status;
      const placeOf = (control: string): "device" | "software" =>
        controlsInDevice.includes(control) ? "device" : "software";
      const controls = Object.fromEntries(Object.keys(pictureSettings).map((control) => [control, placeOf(control)]));
      return { fault: fault || null, frameIntervalMs, brightness, controls };
    },
  }),
  route({
    id: "getSighting",
    summary: "Get what the detector sees now",
    method: "get",
    path: `${CAMERA}/sighting`,
    role: "viewer",
    reply: sightingView,
    handle: async ({ deps: { commands }, principal, params }) => {
      const { capturedAtMs, viewOffset, targets } = await commands.askAboutCamera(
        principal,
        params,
        latestSighting,
        {},
      );
      return {
        capturedAt: isoOrNull(capturedAtMs || null),
        viewOffset,
        targets: targets.flatMap(({ id, box, isConfirmed }) => (box ? [{ id, box, confirmed: isConfirmed }] : [])),
      };
    },
  }),
  route({
    id: "panCamera",
    summary: "Pan, tilt or zoom a camera",
    description:
      "One step, or home. Wins over tracking for a while. A move that the head cannot make is refused with 409.",
    method: "post",
    path: `${CAMERA}/pan`,
    role: "operator",
    body: z.strictObject({ move: z.enum(["left", "right", "home", "up", "down", "zoom-in", "zoom-out"]) }),
    reply: z.object({ degrees: z.number().describe("Where the motor was sent, to the right of home.") }),
    handle: async ({ deps, principal, params, body }) => {
      const { degrees } = await deps.commands.pan(principal, params, body.move);
      return { degrees };
    },
  }),
  route({
    id: "resetCamera",
    summary: "Reset a camera's device",
    description: "Closes it, opens it again and reapplies its settings.",
    method: "post",
    path: `${CAMERA}/reset`,
    role: "operator",
    handle: ({ deps, principal, params }) => deps.commands.resetCamera(principal, params),
  }),
];
