import type { SettingsStore } from "#lib/settings/store";
import type { SettingsReply, SettingsRequest } from "#proto/settings";

/** A camera's settings or, with no camera, the site's: after the patch, if there is one. */
export async function answerSettings(
  store: SettingsStore,
  { patch }: SettingsRequest,
  camera: string | undefined,
): Promise<SettingsReply> {
  if (camera === undefined) return { settings: patch ? await store.patchSite(patch) : store.site() };
  return { settings: patch ? await store.patchCamera(camera, patch) : store.camera(camera) };
}
