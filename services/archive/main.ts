import type { Start } from "#lib/service/service";
import { archiveSettingsOf } from "./settings.ts";

export const start: Start = async ({ config, log }) => {
  log.info(`Footage is kept in ${archiveSettingsOf(config).folder}`);
};
