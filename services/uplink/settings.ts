import type { SettingsStore } from "#lib/site/settings-store";
import type { SettingsReply, SettingsRequest } from "#proto/settings";

/** A camera's settings or, with no camera, the site's: after the patch, if there is one. */
export async function answerSettings(
  store: SettingsStore,
  { patch, expected }: SettingsRequest,
  camera: string | undefined,
): Promise<SettingsReply> {
  const versions = expected?.anyOf;
  if (patch)
    await (camera === undefined ? store.patchSite(patch, versions) : store.patchCamera(camera, patch, versions));
  return { settings: camera === undefined ? store.site() : store.camera(camera), protocolVersion: 1 };
}
