import { UserError } from "#lib/platform/errors";
import { PictureFormat } from "#proto/capture";
import type { CameraServiceServer } from "#proto/noc";
import { maySee, type Principal } from "../../core/access/principal.ts";
import { type CameraName, type Commands, moves } from "../../core/commands.ts";
import type { Fleet } from "../../core/sites/fleet.ts";
import { viewCamera } from "../../core/sites/view.ts";
import type { RpcHandlers } from "./handlers.ts";

const moveNames = Object.keys(moves) as (keyof typeof moves)[];

export function cameraService(
  { commands, fleet }: { commands: Commands; fleet: Fleet },
  handlers: RpcHandlers,
): CameraServiceServer {
  const arm = (armed: boolean) => (name: CameraName, principal: Principal) =>
    commands.cameraSettings(principal, name, { armed });
  return {
    listCameras: handlers.unary("viewer", ({ site }, principal) => {
      const sites = site ? [commands.site(principal, site)] : fleet.sites().filter(({ id }) => maySee(principal, id));
      return { cameras: sites.flatMap(({ id, cameras }) => cameras.map((camera) => viewCamera(id, camera))) };
    }),
    getSnapshot: handlers.unary("viewer", async (request, principal) => {
      const format = request.format || PictureFormat.JPEG;
      if (!(format in PictureFormat)) throw new UserError("format: must be JPEG, PNG or PGM.");
      const picture = await commands.snapshot(principal, request, format);
      return { ...picture, capturedAt: new Date(picture.capturedAtMs) };
    }),
    armCamera: handlers.unary("operator", arm(true)),
    disarmCamera: handlers.unary("operator", arm(false)),
    panCamera: handlers.unary("operator", (request, principal) => {
      const move = moveNames.find((name) => moves[name] === request.move);
      if (!move)
        throw new UserError(
          "move: must be MOVE_LEFT, MOVE_RIGHT, MOVE_UP, MOVE_DOWN, MOVE_ZOOM_IN, MOVE_ZOOM_OUT or MOVE_HOME.",
        );
      return commands.pan(principal, request, move);
    }),
    resetCamera: handlers.unary("operator", (name, principal) =>
      commands.resetCamera(principal, name).then(() => ({})),
    ),
  };
}
