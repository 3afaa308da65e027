import { Command } from "commander";

export const command = new Command("site").description("Enrol sites with a centre, list them, and revoke them.");
