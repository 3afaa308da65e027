import type { Start } from "#lib/platform/service/service";
import { forEachCamera } from "#lib/pool/for-each-camera";
import { watchCamera } from "./watch.ts";

export const start: Start = (service) => forEachCamera(service, watchCamera);
